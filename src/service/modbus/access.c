/* The server's side of the handover. */
#include <string.h>

#include "base/memory.h"
#include "service/modbus/handover.h"

static const struct moment *moment_of(const struct handover *handover)
{
    return &handover->moments[handover->moment_slots.reading];
}

ctn_time handover_look(struct handover *handover)
{
    triple_take(&handover->moment_slots);
    return handover->bus->link->virtual_time ? moment_of(handover)->time : system_now();
}

static bool is_fresh(const struct handover *handover, ctn_time now)
{
    return now - moment_of(handover)->time <= handover->shelf_life;
}

bool handover_is_whole(const struct handover *handover, ctn_time now)
{
    return is_fresh(handover, now) && moment_of(handover)->is_whole;
}

static bool is_claimed(const struct image_map *image, struct range range)
{
    for (size_t i = 0; i < image->claim_count; i++) {
        const struct claim *claim = &image->claims[i];
        if ((claim->is_digital || !range.as_coils) &&
            MAX(claim->at, range.first) < MIN(claim->end, range.first + range.bits + range.beyond))
            return true;
    }
    return false;
}

static bool is_vetoed(const struct handover *handover, struct range range)
{
    const struct image_map *image = &handover->map.images[range.direction];
    for (size_t i = 0; i < image->veto_count; i++) {
        const struct veto *veto = &image->vetoes[i];
        if (MAX(veto->at, range.first) < MIN(veto->end, range.first + range.bits) &&
            bits_get(moment_of(handover)->images[range.direction], veto->by, 1))
            return true;
    }
    return false;
}

bool handover_is_valid(const struct handover *handover, struct range range, ctn_time now)
{
    const struct image_map *image = &handover->map.images[range.direction];
    bool has_data = false;
    for (const struct span *span = map_seek(image, range.first);
         range.bits && span != map_end(image) && span->at < range.first + range.bits; span++) {
        if (!moment_of(handover)->is_valid[span->slave->position - 1] || span->may_move ||
            (span->is_digital && !range.as_coils && image->digital_may_move))
            return false;
        has_data = true;
    }
    /* Empty addresses may be those of a slave that is not known. */
    return has_data
               ? is_fresh(handover, now) && !is_claimed(image, range) && !is_vetoed(handover, range)
               : handover_is_whole(handover, now) && !handover->map.unknown;
}

void writes_apply(const struct writes *writes, size_t at, size_t bits, uint8_t *to, size_t to_bit)
{
    size_t end = MIN(at + bits, 8 * writes->end);
    for (size_t bit = MAX(at, 8 * writes->first); bit < end; bit += 64) {
        size_t count = MIN(end - bit, (size_t)64);
        size_t there = to_bit + bit - at;
        uint64_t mask = bits_get(writes->mask, bit, count);
        if (mask)
            bits_put(to, there, count,
                     (bits_get(to, there, count) & ~mask) |
                         (bits_get(writes->values, bit, count) & mask));
    }
}

struct pieces {
    const struct image_map *image;
    struct range range;
    const struct span *next;
    size_t at, bits;
};

static struct pieces pieces_of(const struct handover *handover, struct range range)
{
    const struct image_map *image = &handover->map.images[range.direction];
    return (struct pieces){.image = image, .range = range, .next = map_seek(image, range.first)};
}

/* Moves on to the next piece of the range that belongs to a slave. */
static bool next_piece(struct pieces *pieces)
{
    size_t end = pieces->range.first + pieces->range.bits;
    if (!pieces->range.bits || pieces->next == map_end(pieces->image) || pieces->next->at >= end)
        return false;
    const struct span *span = pieces->next++;
    pieces->at = MAX(span->at, pieces->range.first);
    pieces->bits = MIN(span->at + span->bits, end) - pieces->at;
    return true;
}

void handover_read(const struct handover *handover, struct range range, uint8_t *data)
{
    const struct moment *moment = moment_of(handover);
    const struct writes *const unseen[] = {&handover->taken, &handover->pending};
    for (struct pieces piece = pieces_of(handover, range); next_piece(&piece);) {
        size_t to_bit = piece.at - range.first;
        bits_copy(data, to_bit, moment->images[range.direction], piece.at, piece.bits);
        for (size_t i = 0; i < COUNT_OF(unseen) && range.direction == CTN_OUTPUT; i++)
            if (unseen[i]->edition > moment->edition)
                writes_apply(unseen[i], piece.at, piece.bits, data, to_bit);
    }
}

static void start_afresh(struct handover *handover)
{
    struct writes spare = handover->taken;
    handover->taken = handover->pending;
    memset(spare.mask + spare.first, 0, spare.end - spare.first);
    handover->pending = (struct writes){handover->taken.edition, 0, 0, spare.values, spare.mask};
}

static void post(struct handover *handover)
{
    const struct writes *pending = &handover->pending;
    struct writes *slot = &handover->posted[handover->write_slots.writing];
    *slot =
        (struct writes){pending->edition, pending->first, pending->end, slot->values, slot->mask};
    memcpy(slot->values + slot->first, pending->values + slot->first, slot->end - slot->first);
    memcpy(slot->mask + slot->first, pending->mask + slot->first, slot->end - slot->first);
    triple_publish(&handover->write_slots);
}

void handover_revoke(struct handover *handover)
{
    start_afresh(handover);
    handover->revoked = handover->pending.edition;
}

/* Writes pile up until the cycle takes them. If it does so just as one is added, it gets the older
 * ones twice, which changes nothing. */
void handover_write(struct handover *handover, struct range range, const uint8_t *data)
{
    struct writes *pending = &handover->pending;
    if (!triple_is_fresh(&handover->write_slots))
        start_afresh(handover);
    for (struct pieces piece = pieces_of(handover, range); next_piece(&piece);) {
        bits_copy(pending->values, piece.at, data, piece.at - range.first, piece.bits);
        for (size_t done = 0; done < piece.bits; done += 64)
            bits_put(pending->mask, piece.at + done, MIN(piece.bits - done, (size_t)64),
                     UINT64_MAX);
        pending->first = pending->end ? MIN(pending->first, piece.at / 8) : piece.at / 8;
        pending->end = MAX(pending->end, bytes_for(piece.at + piece.bits));
    }
    pending->edition++;
    post(handover);
}
