# Precompiled headers, which the libraries share: the standard library, and Qt Widgets on top of it.
set(standard_headers algorithm array atomic charconv chrono cmath condition_variable deque filesystem functional list map
    memory mutex numeric optional ranges set span stop_token string thread unordered_map unordered_set variant vector)
set(widget_headers QAbstractItemModel QAction QApplication QBoxLayout QCheckBox QComboBox QDialog QLabel QLineEdit QMenu
    QPainter QPlainTextEdit QPushButton QSettings QSplitter QStackedWidget QTimer QTreeView QtEvents)

function(spanreel_precompile target)
    list(TRANSFORM ARGN REPLACE "(.+)" "<\\1>" OUTPUT_VARIABLE headers)
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/${target}.cpp CONTENT "")
    add_library(${target} OBJECT ${PROJECT_BINARY_DIR}/${target}.cpp)
    set_target_properties(${target} PROPERTIES UNITY_BUILD OFF)
    target_precompile_headers(${target} PRIVATE ${headers})
endfunction()

# GCC uses a precompiled header only at the level of optimisation that it was made with.
set(light_optimisation $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${MSVC}>>>:-O1>)

spanreel_precompile(standard_header ${standard_headers})
spanreel_precompile(light_header ${standard_headers})
spanreel_precompile(widgets_header ${standard_headers} ${widget_headers})
target_link_libraries(widgets_header PRIVATE Qt6::Widgets)
target_compile_options(light_header PRIVATE ${light_optimisation})
target_compile_options(widgets_header PRIVATE ${light_optimisation})
