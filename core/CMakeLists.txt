find_package(Boost 1.74 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(tl-expected REQUIRED)
find_library(CCTZ cctz REQUIRED)
pkg_check_modules(re2 REQUIRED IMPORTED_TARGET re2)
pkg_check_modules(sodium REQUIRED IMPORTED_TARGET libsodium)
pkg_check_modules(yaml REQUIRED IMPORTED_TARGET yaml-0.1)

# Each folder is a library that links only the layer below it, so an arrow the wrong way fails to link.
function(cac_layer name)
  file(GLOB sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${name}/*.cpp)
  add_library(cac_${name} STATIC ${sources})
  set_target_properties(cac_${name} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
  target_link_libraries(cac_${name} ${ARGN})
endfunction()

cac_layer(document PUBLIC fmt::fmt tl::expected PkgConfig::sodium PRIVATE nlohmann_json::nlohmann_json PkgConfig::yaml)
target_include_directories(cac_document PUBLIC ${PROJECT_SOURCE_DIR})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(cac_document PUBLIC -mpopcnt) # The cut search mostly counts bits.
endif()
cac_layer(leaves PRIVATE cac_document PkgConfig::re2 ${CCTZ})
cac_layer(expression PUBLIC cac_leaves cac_document)
cac_layer(policy PUBLIC cac_expression PRIVATE Boost::headers)
cac_layer(calculus PUBLIC cac_policy)
include(gateway.cmake)

# Shared, with all else hidden inside it, so that a program needs no other library's headers and sees one class.
add_library(cac_core SHARED api/admitter.cpp)
add_library(cac::core ALIAS cac_core)
set_target_properties(cac_core PROPERTIES
  EXPORT_NAME core VERSION ${PROJECT_VERSION} SOVERSION 0 CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
target_include_directories(cac_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_features(cac_core PUBLIC cxx_std_20)
target_link_libraries(cac_core PRIVATE cac_attest)
