cac_layer(attest PUBLIC cac_calculus)

if(CAC_BUILD_GATEWAY)
  pkg_check_modules(sqlite REQUIRED IMPORTED_TARGET sqlite3>=3.37)
  pkg_check_modules(pq REQUIRED IMPORTED_TARGET libpq)
  pkg_check_modules(curl REQUIRED IMPORTED_TARGET libcurl>=7.85)
  find_package(OpenSSL REQUIRED)
  find_package(CLI11 REQUIRED)

  cac_layer(store PUBLIC cac_attest Threads::Threads PRIVATE PkgConfig::sqlite PkgConfig::pq)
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

  file(GLOB cli_sources CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/cli/*.cpp)
  add_executable(cac ${cli_sources})
  target_link_libraries(cac PRIVATE cac_http cac_mcp CLI11::CLI11)
  # Parsing flags needs no speed, and optimising CLI11 triples the time that this file takes to compile.
  set_source_files_properties(cli/main.cpp PROPERTIES
    COMPILE_OPTIONS -O0 COMPILE_DEFINITIONS CAC_VERSION="${PROJECT_VERSION}")
endif()
