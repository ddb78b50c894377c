add_executable(write_counterexamples tools/write_counterexamples.cpp)
target_link_libraries(write_counterexamples PRIVATE cacverify_calculus)
add_test(NAME counterexamples_are_current
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/counterexamples --check $<TARGET_FILE:write_counterexamples>)
