# Puts tests/support/heap.c between these tests and the C library's allocator.
foreach(name test_endurance test_out_of_memory)
  target_link_options(${name} PRIVATE LINKER:--wrap=calloc,--wrap=realloc,--wrap=free)
endforeach()
