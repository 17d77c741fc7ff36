# A project of its own, which finds flsh as any user's would:
#   cmake -S examples -B build/examples -DCMAKE_PREFIX_PATH=PREFIX
cmake_minimum_required(VERSION 3.24)
project(flsh_examples LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 17)

find_package(flsh 0.1 REQUIRED)

add_executable(hash_samples hash_samples.cpp)
target_link_libraries(hash_samples PRIVATE flsh::flsh)

add_executable(hash_vectors hash_vectors.cpp)
target_link_libraries(hash_vectors PRIVATE flsh::flsh)
