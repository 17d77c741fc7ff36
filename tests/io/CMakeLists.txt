flsh_add_test(io_tests
  SOURCES
    items/key_index_test.cpp
    items/names_test.cpp
    output/file_set_test.cpp
    ../base/ordered_work_test.cpp
    read_items_test.cpp
    table/plain_rows_test.cpp
    table/records_test.cpp
    text/bin_range_test.cpp
    text/key_test.cpp
    text/level_test.cpp
    text/number_test.cpp
    text/time_test.cpp
    text/unicode_test.cpp
  LIBRARIES flsh_io)
set_target_properties(io_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 16)
