# Every build with tests compiles these, so that they cannot rot. Only CAC_FUZZ links them, which takes Clang.
add_library(cac_fuzz_targets STATIC targets.cpp ${PROJECT_SOURCE_DIR}/checker/proof/drat.cpp)
target_link_libraries(cac_fuzz_targets PUBLIC cacverify_cases cac_attest)

foreach(target documents expressions dsse drat)
  if(CAC_FUZZ)
    add_executable(fuzz_${target} entry.cpp)
    target_link_options(fuzz_${target} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${target} OBJECT entry.cpp)
  endif()
  target_link_libraries(fuzz_${target} PRIVATE cac_fuzz_targets)
  target_compile_definitions(fuzz_${target} PRIVATE CAC_FUZZ_TARGET=${target})
endforeach()
