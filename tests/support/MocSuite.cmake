# Qt 6.4's moc loses its place in raw string literals and drops what follows, so it is given a suite's outline alone.
file(READ ${SOURCE} text)
string(REGEX MATCH "\nclass ([A-Za-z]+Test) .*" text "${text}")
set(class ${CMAKE_MATCH_1})
string(REGEX MATCH "\nprivate slots:.*" text "${text}")
string(REGEX MATCHALL "\n    void [A-Za-z0-9_]+\\(\\)" slots "${text}")
file(WRITE ${OUTPUT}.h "class ${class} : public QObject {\nQ_OBJECT\nprivate slots:${slots};\n};\n")
execute_process(COMMAND ${MOC} -i ${OUTPUT}.h -o ${OUTPUT} COMMAND_ERROR_IS_FATAL ANY)
