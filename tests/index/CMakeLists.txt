flsh_add_test(index_tests
  SOURCES
    ../cpu/search/kernels_test.cpp
    change_test.cpp
    crowds_test.cpp
    discrete_test.cpp
    drift_test.cpp
    families_test.cpp
    file_test.cpp
    forms_test.cpp
    large_items_test.cpp
    lock_test.cpp
    methods_test.cpp
    products_test.cpp
    search_test.cpp
    support.cpp
    tuning_test.cpp
  LIBRARIES flsh_test_support flsh_objects)
