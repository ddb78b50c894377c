cac_layer(attest PUBLIC cac_calculus)

if(CAC_BUILD_GATEWAY)
  pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3>=3.37)
  pkg_check_modules(pq REQUIRED IMPORTED_TARGET libpq)
  pkg_check_modules(curl REQUIRED IMPORTED_TARGET libcurl>=7.85)
  find_package(OpenSSL 3 REQUIRED)
  find_package(CLI11 REQUIRED)

  cac_layer(store PUBLIC cac_attest Threads::Threads PRIVATE PkgConfig::sqlite PkgConfig::pq OpenSSL::Crypto)
  cac_layer(gateway PUBLIC cac_store)
  cac_layer(adapters PUBLIC cac_gateway PRIVATE Boost::headers PkgConfig::curl PkgConfig::sqlite PkgConfig::pq)
  cac_layer(http PUBLIC cac_adapters PRIVATE Boost::headers OpenSSL::SSL)
  foreach(file index.html page.css page.js signing.js)
    string(MAKE_C_IDENTIFIER page_${file} variable)
    file(READ http/page/${file} ${variable})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS http/page/${file})
  endforeach()
  configure_file(http/page/files.hpp.in generated/page/files.hpp @ONLY)
  target_include_directories(cac_http PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
  cac_layer(mcp PUBLIC cac_adapters PRIVATE cac_http)

  # Parsing flags needs no speed, and optimising CLI11 triples the time that this file takes to compile.
  add_library(cac_main STATIC cli/main.cpp)
  target_link_libraries(cac_main PRIVATE cac_http cac_mcp CLI11::CLI11)
  target_compile_options(cac_main PRIVATE -O0)
  target_compile_definitions(cac_main PRIVATE CAC_VERSION="${PROJECT_VERSION}")

  # The linker keeps the first copy of a template that it meets, so these go before all that is not optimised.
  set(CAC_LAYERS cac_mcp cac_http cac_adapters cac_gateway cac_store cac_attest cac_calculus cac_policy cac_expression
    cac_leaves cac_document CACHE INTERNAL "")
  file(GLOB cli_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/cli/*.cpp)
  list(FILTER cli_sources EXCLUDE REGEX "/main\\.cpp$")
  add_executable(cac ${cli_sources})
  target_link_libraries(cac PRIVATE ${CAC_LAYERS} cac_main)
endif()
