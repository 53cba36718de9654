pkg_check_modules(md4c REQUIRED IMPORTED_TARGET md4c)
pkg_check_modules(graphviz REQUIRED libgvc)

spanreel_library(ui ui WIDGETS USES models LINKS Qt6::Svg Qt6::Multimedia Qt6::Network Qt6::Pdf Qt6::PdfWidgets PkgConfig::md4c
                 ${graphviz_LINK_LIBRARIES})
target_sources(spanreel_ui PRIVATE ${PROJECT_SOURCE_DIR}/resources/resources.qrc)
set_target_properties(spanreel_ui PROPERTIES AUTOMOC ON AUTORCC ON)
