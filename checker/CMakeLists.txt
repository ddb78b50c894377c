pkg_check_modules(z3 REQUIRED IMPORTED_TARGET z3)
find_library(CADICAL_LIBRARY cadical REQUIRED)
find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(tl-expected REQUIRED)

function(cac_checker_part name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${name}/*.cpp)
  add_library(cacverify_${name} STATIC ${sources})
  target_link_libraries(cacverify_${name} ${ARGN})
endfunction()

cac_checker_part(cases PUBLIC cac_calculus cac_model)
cac_checker_part(encode PUBLIC cac_calculus cac_model PRIVATE PkgConfig::z3 ${CADICAL_LIBRARY})
cac_checker_part(claims PUBLIC cacverify_cases cacverify_encode Threads::Threads)
cac_checker_part(policy PUBLIC cacverify_claims PRIVATE Boost::headers)
# As one unit it would take twice as long as any other, and hold up the second core.
set_target_properties(cacverify_policy PROPERTIES UNITY_BUILD_MODE GROUP)
function(cac_unit name)
  file(GLOB sources ${ARGN})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${name})
endfunction()
cac_unit(action policy/action/*.cpp policy/shared/*.cpp)
cac_unit(company policy/company/*.cpp)
cac_unit(obligation policy/*.cpp policy/obligation/*.cpp policy/whole/*.cpp policy/repair/*.cpp)
add_subdirectory(calculus)
cac_checker_part(diff PUBLIC cacverify_policy)
cac_checker_part(report PUBLIC cacverify_claims)
target_compile_definitions(cacverify_report PUBLIC CAC_VERSION="${PROJECT_VERSION}")
cac_checker_part(proof PUBLIC cacverify_policy cacverify_calculus cacverify_report cac_attest)

# Reading flags takes no time, and optimising CLI11 takes a lot.
add_library(cacverify_main STATIC cli/main.cpp)
target_link_libraries(cacverify_main PRIVATE cacverify_diff cacverify_proof CLI11::CLI11)
target_compile_options(cacverify_main PRIVATE -O0)

file(GLOB sources CONFIGURE_DEPENDS cli/*.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_executable(cacverify ${sources})
# The linker keeps the first copy of a template that it meets, so the best optimised libraries go first.
target_link_libraries(cacverify PRIVATE cac_attest cac_calculus cac_policy cac_expression cac_leaves cac_document cac_model
  cacverify_encode cacverify_diff cacverify_proof cacverify_main)
# The solvers take most of a check's time, and the optimiser half of a build's.
function(cac_optimise level)
  foreach(target ${ARGN})
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:${level}>)
  endforeach()
endfunction()
cac_optimise(-O1 cacverify_encode cacverify_proof)
cac_optimise(-Og cacverify cacverify_calculus cacverify_cases cacverify_claims cacverify_diff cacverify_policy cacverify_report)

# Makes a text file available as `embedded::NAME`, from "embedded/FILE.hpp".
function(cac_embed target path)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  cmake_path(GET path FILENAME file)
  string(MAKE_C_IDENTIFIER ${file} name)
  file(READ ${path} text)
  file(CONFIGURE OUTPUT embedded/${file}.hpp @ONLY CONTENT [[
#pragma once
#include <string_view>
namespace cac::embedded {
constexpr std::string_view @name@ = R"embedded(@text@)embedded";
}
]])
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()

cac_embed(cacverify_report report/report.css)
cac_embed(cacverify cli/policy.schema.json)
cac_embed(cacverify cli/starter-case.yaml)
cac_embed(cacverify cli/starter-policy.yaml)
