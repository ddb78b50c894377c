file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(cac_test_support STATIC ${support})
target_link_libraries(cac_test_support PUBLIC cacverify_cases Catch2::Catch2WithMain)
target_compile_definitions(cac_test_support PRIVATE
  CAC_SOURCE_DIR="${PROJECT_SOURCE_DIR}" CAC_BINARY_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")

# A folder of Catch2 tests is one program and one ctest test. Test code is not optimised, which halves its build.
function(cac_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${folder}/*.cpp)
  add_executable(test_${folder} ${sources})
  target_link_libraries(test_${folder} PRIVATE cac_test_support ${ARGN})
  target_compile_options(test_${folder} PRIVATE -O0)
  add_test(NAME ${folder} COMMAND test_${folder} --warn NoAssertions WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
endfunction()

cac_tests(core cac::core cac_attest)
cac_tests(checks cacverify_diff cacverify_proof)
cac_tests(cli cacverify_proof)
include(gateway.cmake)
add_subdirectory(fuzz)

# scripts/check-install builds this from outside; here it is compiled so that it is linted too.
add_executable(consumer consumer/admit.cpp)
target_link_libraries(consumer PRIVATE cac::core)

# These drive the programs through other tools: a browser, a schema validator, a shell.
# Debian's own Python comes first, since only it sees Debian's Python packages.
find_program(CAC_PYTHON python3 HINTS /usr/bin REQUIRED)
foreach(name docs limits report schema)
  add_test(NAME ${name} COMMAND ${CAC_PYTHON} -B -m unittest tests/tools/test_${name}.py WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT CAC_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endforeach()
