find_package(rapidcheck REQUIRED)

add_library(cac_tape STATIC tape/search.cpp)
target_include_directories(cac_tape PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(cac_tape PRIVATE rapidcheck)
target_compile_options(cac_tape PRIVATE -O1)

# Unlike other test code, the generators are optimised: a long run spends its time in them.
file(GLOB generators CONFIGURE_DEPENDS generators/*.cpp)
add_library(cac_generators STATIC ${generators})
target_link_libraries(cac_generators PUBLIC cacverify_calculus cac_tape)
target_compile_options(cac_generators PRIVATE -O1)

file(GLOB properties CONFIGURE_DEPENDS *.cpp)
add_executable(test_properties ${properties})
target_link_libraries(test_properties PRIVATE cac_generators cac_test_support)
target_compile_options(test_properties PRIVATE -O0)
add_test(NAME properties COMMAND test_properties --warn NoAssertions WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})

# The adversary links none of the checks or encodings. Its test runs cacverify as a user would.
if(CAC_BUILD_GATEWAY)
  file(GLOB adversary CONFIGURE_DEPENDS adversary/*.cpp)
  add_library(cac_adversary STATIC ${adversary})
  target_link_libraries(cac_adversary PUBLIC cac_gateway cacverify_cases cac_tape)
  target_compile_options(cac_adversary PRIVATE -O1)

  file(GLOB promise CONFIGURE_DEPENDS promise/*.cpp)
  add_executable(test_promise ${promise})
  target_link_libraries(test_promise PRIVATE cac_adversary cac_test_support)
  target_compile_options(test_promise PRIVATE -O0)
  add_dependencies(test_promise cacverify)
  add_test(NAME promise COMMAND test_promise --warn NoAssertions WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  if(IS_DIRECTORY /dev/shm) # It makes thousands of commits, and tests no disk.
    set_tests_properties(promise PROPERTIES ENVIRONMENT TMPDIR=/dev/shm)
  endif()
endif()

add_executable(write_counterexamples tools/write_counterexamples.cpp)
target_link_libraries(write_counterexamples PRIVATE cacverify_calculus)
add_test(NAME counterexamples_are_current
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/counterexamples --check $<TARGET_FILE:write_counterexamples>)

add_test(NAME planted_faults_fit_the_source COMMAND ${PROJECT_SOURCE_DIR}/scripts/mutate --check)

if(CAC_BUILD_BENCHMARKS)
  find_package(benchmark REQUIRED)
  file(GLOB benchmarks CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/benchmarks/calculus_*.cpp)
  add_executable(bench_calculus ${benchmarks})
  target_link_libraries(bench_calculus PRIVATE cacverify_calculus benchmark::benchmark)
endif()
