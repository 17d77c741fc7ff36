# Included by host/CMakeLists.txt, so paths start at host/.
target_sources(flsh_objects PRIVATE
  index/geometry.cpp
  index/hashes.cpp
  index/index.cpp
  index/item_block.cpp
  index/methods/catalog.cpp
  index/methods/forest.cpp
  index/methods/hamming.cpp
  index/methods/probe_sequence.cpp
  index/methods/scan.cpp
  index/methods/sorted_keys.cpp
  index/methods/summary.cpp
  index/methods/tables.cpp
  index/part.cpp
  index/queries.cpp
  index/ranker.cpp
  index/request.cpp
  index/saving.cpp
  index/searcher.cpp
  index/state.cpp
  index/storage/checked_file.cpp
  index/storage/container.cpp
  index/storage/system_file.cpp
  index/true_distance.cpp
  index/tuning/design.cpp
  index/tuning/sample.cpp
  index/tuning/tune.cpp)
