# Turns CUDA on where a toolkit can build the back end. Otherwise the project builds for the CPU alone, unless
# FLSH_BUILD_CUDA=ON asks for CUDA.
set(flsh_oldest_cuda 12.9)

# PTX alone builds fastest, and the driver compiles it for any GPU. Machine code for the GPUs that are present
# spares each of them that step.
function(flsh_default_architectures result)
  set(architectures 75-virtual)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  OUTPUT_VARIABLE present ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+\\.[0-9]\n" present "${present}")
  foreach(capability IN LISTS present)
    string(REGEX REPLACE "[.\n]" "" capability ${capability})
    if(capability GREATER_EQUAL 75)
      list(APPEND architectures ${capability}-real)
    endif()
  endforeach()
  list(REMOVE_DUPLICATES architectures)
  set(${result} ${architectures} PARENT_SCOPE)
endfunction()

# Builds cuda_trial/ with this project's settings. Sets `result` to why that failed, or to nothing.
function(flsh_try_cuda result)
  set(folder ${PROJECT_BINARY_DIR}/cuda_trial)
  file(REMOVE_RECURSE ${folder})
  foreach(name CMAKE_CUDA_ARCHITECTURES CMAKE_CUDA_COMPILER CMAKE_CUDA_FLAGS CMAKE_CUDA_HOST_COMPILER
               CMAKE_CXX_COMPILER CMAKE_MAKE_PROGRAM CMAKE_PREFIX_PATH CMAKE_TOOLCHAIN_FILE CUDAToolkit_ROOT)
    if(DEFINED ${name})
      file(APPEND ${folder}/settings.cmake "set(${name} [==[${${name}}]==] CACHE STRING \"\")\n")
    endif()
  endforeach()
  execute_process(COMMAND ${CMAKE_COMMAND} -G ${CMAKE_GENERATOR} -C ${folder}/settings.cmake
                          -S ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/cuda_trial -B ${folder}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
  if(NOT failed)
    execute_process(COMMAND ${CMAKE_COMMAND} --build ${folder}
                    RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
  endif()
  set(fault "")
  if(failed)
    file(WRITE ${folder}/log.txt "${log}")
    # CMake wraps what the compiler said, and the first error is the cause.
    string(REGEX REPLACE "\n  ([^ \n])" " \\1" log "${log}")
    string(REGEX MATCH "(error|fatal *): [^\n]*" cause "${log}")
    set(fault "fails to build a small program; ${folder}/log.txt has the output.\n  ${cause}")
  endif()
  set(${result} "${fault}" PARENT_SCOPE)
endfunction()

# Sets `result` to why CMAKE_CUDA_COMPILER cannot build the back end, or to nothing.
function(flsh_find_cuda_fault result)
  execute_process(COMMAND ${CMAKE_CUDA_COMPILER} --version OUTPUT_VARIABLE banner ERROR_QUIET)
  if(NOT banner MATCHES "release ([0-9]+\\.[0-9]+)")
    set(fault "does not run, or is not nvcc.")
  elseif(CMAKE_MATCH_1 VERSION_LESS flsh_oldest_cuda)
    set(fault "is of CUDA ${CMAKE_MATCH_1}, and flsh needs ${flsh_oldest_cuda} or later.")
  else()
    flsh_try_cuda(fault)
  endif()
  set(${result} "${fault}" PARENT_SCOPE)
endfunction()

set(flsh_cuda_works OFF)
if(FLSH_BUILD_CUDA OR NOT DEFINED FLSH_BUILD_CUDA)
  find_program(FLSH_NVCC nvcc HINTS ENV CUDA_HOME ENV CUDA_PATH /usr/local/cuda PATH_SUFFIXES bin)
  if(FLSH_NVCC AND NOT CMAKE_CUDA_COMPILER)
    set(CMAKE_CUDA_COMPILER ${FLSH_NVCC})
  endif()
  if(CMAKE_CUDA_COMPILER)
    if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES)
      flsh_default_architectures(CMAKE_CUDA_ARCHITECTURES)
    endif()
    # The trial takes seconds, so a compiler that has passed is not tried again.
    set(flsh_cuda_fault "")
    if(NOT CMAKE_CUDA_COMPILER STREQUAL FLSH_WORKING_NVCC)
      flsh_find_cuda_fault(flsh_cuda_fault)
    endif()
    if(NOT flsh_cuda_fault)
      set(flsh_cuda_works ON)
      set(FLSH_WORKING_NVCC ${CMAKE_CUDA_COMPILER} CACHE INTERNAL "")
    elseif(FLSH_BUILD_CUDA)
      message(FATAL_ERROR "FLSH_BUILD_CUDA is on, but ${CMAKE_CUDA_COMPILER} ${flsh_cuda_fault}")
    else()
      message(WARNING "flsh is built for the CPU alone, because ${CMAKE_CUDA_COMPILER} ${flsh_cuda_fault}\n"
                      "For a GPU, mend that or set CMAKE_CUDA_COMPILER or CMAKE_CUDA_HOST_COMPILER, and "
                      "configure with FLSH_BUILD_CUDA=ON. FLSH_BUILD_CUDA=OFF silences this warning.")
    endif()
  elseif(FLSH_BUILD_CUDA)
    message(FATAL_ERROR "FLSH_BUILD_CUDA is on, but no nvcc was found. Set CMAKE_CUDA_COMPILER to its path.")
  endif()
endif()
option(FLSH_BUILD_CUDA "Build the CUDA back end" ${flsh_cuda_works})

if(FLSH_BUILD_CUDA)
  enable_language(CUDA)
  find_package(CUDAToolkit REQUIRED)
endif()
