cac_tests(attest cac_attest)
if(NOT CAC_BUILD_GATEWAY)
  return()
endif()

file(GLOB gateway_support CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/gateway_support/*.cpp)
add_library(cac_gateway_test_support STATIC ${gateway_support})
target_link_libraries(cac_gateway_test_support PUBLIC cac_http cac_test_support)
target_compile_options(cac_gateway_test_support PRIVATE -O0)

file(GLOB cacbench_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/cacbench/*.cpp)
add_executable(cacbench ${cacbench_sources})
target_link_libraries(cacbench PRIVATE cac_gateway cac_test_support)
target_compile_options(cacbench PRIVATE -O0)

cac_tests(gateway cac_gateway_test_support)
add_dependencies(test_gateway cac)
cac_tests(commands cac_gateway_test_support)
target_compile_definitions(test_commands PRIVATE CAC_VERSION="${PROJECT_VERSION}")
add_dependencies(test_commands cac cacbench cacverify)

find_package(rapidcheck)
if(rapidcheck_FOUND)
  cac_tests(gateway_properties cac_gateway_test_support cac_mcp cac_generators rapidcheck)
  add_dependencies(test_gateway_properties cac)
  if(IS_DIRECTORY /dev/shm) # It makes tens of thousands of commits, and tests no disk.
    set_tests_properties(gateway_properties PROPERTIES ENVIRONMENT TMPDIR=/dev/shm)
  endif()
endif()

cac_tests(probes cac_gateway_test_support)
add_dependencies(test_probes cac)

cac_tests(observing cac_gateway_test_support)
add_dependencies(test_observing cac cacverify)

cac_tests(chain cac_gateway_test_support)
add_dependencies(test_chain cac)

cac_tests(service cac_gateway_test_support cac_mcp)
add_dependencies(test_service cac cacverify)
add_test(NAME mcp_with_official_packages COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/mcp/run ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
add_test(NAME postgres_failover_example
  COMMAND ${PROJECT_SOURCE_DIR}/examples/postgres-failover/run ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

if(CAC_BUILD_BENCHMARKS)
  file(GLOB gateway_benchmarks CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/benchmarks/gateway_*.cpp)
  add_executable(bench_gateway ${gateway_benchmarks})
  target_link_libraries(bench_gateway PRIVATE ${CAC_LAYERS} cac_gateway_test_support)
  add_dependencies(bench_gateway cac)
endif()
