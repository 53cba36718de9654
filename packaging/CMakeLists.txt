set(id org.spanreel.Spanreel)
set(share ${CMAKE_INSTALL_DATADIR})
install(FILES ${id}.desktop DESTINATION ${share}/applications)
install(FILES ${id}.metainfo.xml DESTINATION ${share}/metainfo)
install(FILES ${id}.xml DESTINATION ${share}/mime/packages)
install(FILES ${PROJECT_SOURCE_DIR}/resources/icons/spanreel.svg DESTINATION ${share}/icons/hicolor/scalable/apps RENAME ${id}.svg)
install(FILES spanreel.bash DESTINATION ${share}/bash-completion/completions RENAME spanreel)
install(FILES spanreel.zsh DESTINATION ${share}/zsh/vendor-completions RENAME _spanreel)
install(FILES copyright DESTINATION ${share}/doc/spanreel)

# Debian wants these compressed, and without a timestamp.
foreach(name spanreel.1 changelog)
    configure_file(${name} ${name} @ONLY)
    execute_process(COMMAND gzip -9nkf ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} COMMAND_ERROR_IS_FATAL ANY)
endforeach()
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/spanreel.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/changelog.gz DESTINATION ${share}/doc/spanreel)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME spanreel)
set(CPACK_PACKAGE_CONTACT "The Spanreel contributors <maintainers@spanreel.example>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "viewer for OpenTelemetry traces of LLM applications")
set(CPACK_PACKAGE_DESCRIPTION "Opens trace files, listens for OTLP and replays conversations: what the model
was told, what it thought, which tools it ran and what that cost. It needs
no server or account.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# Plugins are loaded at run time, so no tool can work these out.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "qt6-qpa-plugins, qt6-svg-plugins | libqt6svg6 (<< 6.5), qt6-image-formats-plugins, gstreamer1.0-plugins-base, gstreamer1.0-plugins-good, gstreamer1.0-libav, ca-certificates, fonts-inter, fonts-jetbrains-mono")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "fonts-noto-core, fonts-noto-cjk, fonts-noto-color-emoji, qt6-wayland")
include(CPack)
