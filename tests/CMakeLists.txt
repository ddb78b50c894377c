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

cac_tests(core)
include(gateway.cmake)
