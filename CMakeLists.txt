cmake_minimum_required(VERSION 3.25)
project(cac VERSION 0.1.0 LANGUAGES CXX DESCRIPTION "Admission control for AI agents' risky actions")

# Included by another project, this builds only cac::core, which needs no solver.
option(CAC_BUILD_VERIFIER "Build cacverify" ${PROJECT_IS_TOP_LEVEL})
option(CAC_BUILD_GATEWAY "Build the cac program" ${PROJECT_IS_TOP_LEVEL})
option(CAC_BUILD_TESTS "Build the tests and properties" OFF)
option(CAC_BUILD_BENCHMARKS "Build the benchmarks, with the tests" OFF)
option(CAC_FUZZ "Link the fuzzers, with the tests; needs Clang" OFF)
option(CAC_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  if(CMAKE_CXX_FLAGS_RELEASE STREQUAL "-O3 -DNDEBUG")
    set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG") # As fast here, and much quicker to build.
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  find_program(CCACHE ccache)
  if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${CCACHE})
  endif()
endif()

# Compiling each library as one unit makes a build from nothing, and the lint, several times quicker.
# So names in unnamed namespaces must differ within a folder.
option(CAC_UNITY "Compile each library as one unit" ON)
set(CMAKE_UNITY_BUILD ${CAC_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# Designated initializers leave members at their defaults on purpose.
add_compile_options(-Wall -Wextra -Wshadow -Wconversion -Wno-missing-field-initializers)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # GCC 12 reports these wrongly inside std::string and std::variant once it optimises.
  add_compile_options(-Wno-restrict -Wno-maybe-uninitialized)
  add_compile_options(-Wno-subobject-linkage) # It takes the files of a unit for headers.
else()
  add_compile_options(-Wno-deprecated-declarations) # Clang finds these inside libstdc++ 12's stable sorts.
endif()
if(CAC_WERROR)
  add_compile_options(-Werror)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(core)
if(CAC_BUILD_VERIFIER OR CAC_BUILD_TESTS)
  add_subdirectory(model)
  add_subdirectory(checker)
endif()
if(CAC_BUILD_TESTS)
  enable_testing()
  find_package(Catch2 2.13 REQUIRED)
  add_subdirectory(tests)
  add_subdirectory(properties)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(scripts/install.cmake)
endif()
