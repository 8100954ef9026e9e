#include "fuzz/harness/fuzz.h"

/* More than the smallest mailbox holds; good as text and as hexadecimal. */
#define PART "00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"
#define LONG PART PART PART PART PART

const struct script scripts[] = {
    {"ai4", "{'op':'sdo-read','object':'0x1018:01'}"
            "{'op':'sdo-read','object':'0x1008:00','type':'string'}"
            "{'op':'sdo-read','object':'0x1A00:00','complete':true}"},
    {"ai4", "{'op':'sdo-write','object':'0x2000:00','type':'string','value':'" LONG "'}"
            "{'op':'sdo-read','object':'0x2000:00'}"
            "{'op':'sdo-write','object':'0x2001:01','complete':true,'value':'0100020003000400'}"},
    {"ai4", "{'op':'sdo-list','object':'0x1018'}"
            "{'op':'slave'}"
            "{'op':'variables'}"
            "{'op':'get','variable':'0x6000:01'}"},
    {"ai4", "{'op':'state','state':'PRE-OP'}"
            "{'op':'sdo-write','object':'0x1C13:00','type':'u8','value':0}"
            "{'op':'sdo-write','object':'0x1A00:00','type':'u8','value':0}"
            "{'op':'sdo-write','object':'0x1A00:01','type':'u32','value':'0x60100110'}"
            "{'op':'sdo-write','object':'0x1A00:00','type':'u8','value':1}"
            "{'op':'sdo-write','object':'0x1C13:00','type':'u8','value':1}"
            "{'op':'state','state':'OP'}"},
    {"ai4", "{'op':'foe-write','name':'app','boot':true,'data':'" LONG "'}"
            "{'op':'foe-read','name':'app','password':0}"},
    {"mailbox", "{'op':'foe-write','name':'log','data':'" LONG "'}"
                "{'op':'foe-read','name':'log'}"
                "{'op':'foe-read','name':'none'}"},
    {"mailbox", "{'op':'soe-list','drive':0}"
                "{'op':'soe-show','idn':'S-0-0015'}"
                "{'op':'soe-read','idn':'S-0-0017'}"},
    {"mailbox", "{'op':'soe-write','idn':'S-0-0001','value':1000}"
                "{'op':'soe-read','idn':'S-0-0001','element':'name'}"
                "{'op':'soe-command','idn':'S-0-0099','timeout':'20ms'}"},
    {"mailbox", "{'op':'aoe','port':65535,'group':'0xF302','offset':'0x10180001','length':4}"
                "{'op':'aoe','port':65535,'group':'0xF302','offset':'0x10180001','data':'01000000'}"
                "{'op':'voe','data':'0102030405060708','receive':true,'timeout':'20ms'}"},
    {"mailbox",
     "{'op':'eoe','ip':'192.0.2.2','mask':'255.255.255.0','gateway':'192.0.2.1','name':'box'}"
     "{'op':'eoe'}"
     "{'op':'eoe','ip':'dhcp'}"},
    {"mailbox", "{'op':'sdo-list'}"},
    {"drive", "{'op':'axis','action':'enable'}"
              "{'op':'axis','action':'move','position':1000,'velocity':5000,'acceleration':90000}"
              "{'op':'axis','action':'home','method':35}"
              "{'op':'set','variable':'0x6040:00','value':6}"
              "{'op':'timing'}"},
    {"drive", "{'op':'sdo-write','object':'0x6060:00','value':1}"
              "{'op':'sdo-write','object':'0x6081:00','value':1000}"
              "{'op':'sdo-read','object':'0x6041:00'}"
              "{'op':'doctor','records':true}"},
    {"bridge", "{'op':'state','state':'PRE-OP'}"
               "{'op':'sdo-write','object':'0x1600:00','type':'u8','value':0}"
               "{'op':'sdo-write','object':'0x1600:01','type':'u32','value':'0x70000108'}"
               "{'op':'sdo-write','object':'0x1600:00','type':'u8','value':1}"
               "{'op':'sdo-read','object':'0x2010:00','complete':true}"
               "{'op':'state','state':'OP'}"},
    {"bridge", "{'op':'foe-write','name':'firmwareUpdate','boot':true,'data':'" LONG "'}"
               "{'op':'eoe'}"},
    {"ai4", "{'op':'reg-read','address':'0x0130','length':6}"
            "{'op':'reg-write','address':'0x0420','data':'1027'}"
            "{'op':'sii-read','address':0,'length':32}"
            "{'op':'state','state':'INIT'}"
            "{'op':'sii-size'}"
            "{'op':'sii-write','address':8,'data':'0700'}"
            "{'op':'sii-reload'}"},
    {"ai4", "{'op':'fault','kind':'drop','target':1,'argument':'init'}"
            "{'op':'status'}"
            "{'op':'resume'}"
            "{'op':'histograms'}"
            "{'op':'captures'}"
            "{'op':'doctor','probe':true,'clear':true}"},
};

const size_t script_count = COUNT_OF(scripts);

void script_visit(const struct script *script, const char *slave, void (*visit)(json_t *request))
{
    char *text = mem_copy_text(script->lines);
    for (char *at = text; (at = strchr(at, '\''));)
        *at = '"';
    json_error_t end;
    for (const char *at = text; *at; at += end.position) {
        json_t *request = json_loads(at, JSON_DISABLE_EOF_CHECK, &end);
        assert_non_null(request);
        json_object_set_new(request, "slave", json_string(slave));
        visit(request);
    }
    mem_free(text);
}
