# What `cmake --install` and the Debian package hold.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS cac_core EXPORT cac INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY core/include/ TYPE INCLUDE)
install(EXPORT cac NAMESPACE cac:: FILE cacConfig.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cac)
write_basic_package_version_file(cacConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/cacConfigVersion.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/cac)

foreach(program cacverify cac)
  if(TARGET ${program})
    install(TARGETS ${program})
    install(FILES docs/man/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
endforeach()
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES model/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR}/model)
install(DIRECTORY docs examples TYPE DOC USE_SOURCE_PERMISSIONS PATTERN man EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The CAC maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION admin)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata) # Time zones in expressions.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS cvc5) # The audit's second solver.
include(CPack)
