flsh_sources(sources .)
flsh_add_library(flsh_io STATIC ${sources})
target_link_libraries(flsh_io
  PUBLIC flsh::flsh flsh_base fmt::fmt flsh_fast_float Threads::Threads
  PRIVATE flsh_json flsh_xxhash Iconv::Iconv ZLIB::ZLIB)
# To write a float, fmt 12 tests its pointer for null, and GCC 14 then warns of the branch where it is.
set_source_files_properties(output/writer.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -Wno-array-bounds)
