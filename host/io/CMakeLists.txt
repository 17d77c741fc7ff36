add_library(flsh_io STATIC
  parallel.cpp
  bytes/buffer.cpp bytes/gzip.cpp bytes/input.cpp bytes/text_input.cpp bytes/transcode.cpp
  text/band.cpp text/key.cpp text/level.cpp text/message.cpp text/number.cpp text/period.cpp text/time.cpp
  text/unicode.cpp
  table/alignment.cpp table/records.cpp table/rows.cpp table/reader.cpp table/columns.cpp table/sample.cpp table/layout.cpp
  table/detect_delimiter.cpp table/detect_numbers.cpp table/detect_start.cpp table/labels.cpp table/time_styles.cpp
  table/detect_words.cpp table/plain_rows.cpp table/row_builder.cpp
  json/layout.cpp json/record.cpp json/rows.cpp
  npy/header.cpp npy/matrix.cpp
  items/arrays.cpp items/groups.cpp items/inputs.cpp items/key_index.cpp items/kind.cpp items/long_table.cpp
  items/names.cpp items/samples.cpp items/subset.cpp items/vectors.cpp items/wide_table.cpp
  items/bins.cpp items/curves.cpp items/grid_values.cpp items/header.cpp items/histograms.cpp items/matrices.cpp
  items/number_files.cpp items/parameters.cpp items/points.cpp items/quantiles.cpp items/ranges.cpp
  items/bits.cpp items/fit.cpp items/sets.cpp
  output/descriptor.cpp output/file_set.cpp output/writer.cpp)
flsh_configure(flsh_io)
set_target_properties(flsh_io PROPERTIES UNITY_BUILD ON)
target_link_libraries(flsh_io
  PUBLIC flsh::flsh fmt::fmt flsh_fast_float Threads::Threads
  PRIVATE flsh_json flsh_xxhash Iconv::Iconv ZLIB::ZLIB)
