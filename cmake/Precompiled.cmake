# Two precompiled headers, each made once and shared: the standard library, and Qt Widgets on top of it.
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

# For code that spends its time in other code, such as Qt's or core's. Optimising it further would only slow the build.
function(spanreel_optimise_lightly)
    foreach(target IN LISTS ARGN)
        target_compile_options(${target} PRIVATE $<$<AND:$<CONFIG:Release>,$<NOT:$<BOOL:${MSVC}>>>:-O1>)
    endforeach()
endfunction()

spanreel_precompile(standard_header ${standard_headers})
spanreel_precompile(widgets_header ${standard_headers} ${widget_headers})
target_link_libraries(widgets_header PRIVATE Qt6::Widgets)
spanreel_optimise_lightly(widgets_header)

function(spanreel_compile_as_widgets target)
    set_target_properties(${target} PROPERTIES PRECOMPILE_HEADERS_REUSE_FROM widgets_header)
    add_dependencies(${target} widgets_header)
    target_link_libraries(${target} PRIVATE Qt6::Widgets)
    spanreel_optimise_lightly(${target})
endfunction()
