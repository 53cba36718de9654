#include "core/system/process.h"
#include "tests/support/suite.h"

#include <QCoreApplication>
#include <QFileInfo>
#include <QTemporaryDir>

#include <map>

namespace spanreel::test {
namespace {

std::map<QString, SuiteFactory> &suites()
{
    static std::map<QString, SuiteFactory> all;
    return all;
}

std::unique_ptr<QCoreApplication> makeCoreApplication(int &count, char **arguments)
{
    return std::make_unique<QCoreApplication>(count, arguments);
}

} // namespace

std::unique_ptr<QCoreApplication> (*makeApplication)(int &, char **) = makeCoreApplication;

bool registerSuite(const char *file, SuiteFactory make)
{
    return suites().emplace(QFileInfo(file).baseName(), std::move(make)).second;
}

} // namespace spanreel::test

/// Takes a suite's name, then QtTest's own arguments.
int main(int argc, char **argv)
{
    using namespace spanreel::test;
    if (argc < 2 || !suites().contains(argv[1]))
        qFatal("Give the name of a suite, such as %s", qPrintable(suites().begin()->first));
    const QTemporaryDir home;
    for (const char *variable : {"HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"})
        qputenv(variable, home.path().toLocal8Bit());
    for (const char *variable : {"CLAUDE_CONFIG_DIR", "CODEX_HOME", "GEMINI_CLI_HOME", "QWEN_HOME"})
        qunsetenv(variable);
    qputenv("QT_QPA_PLATFORM", "offscreen");
    qputenv("no_proxy", "*");
    // Qt 6.4.2 can apply its five minutes for one function to the whole suite (QTBUG-109466). CTest's limit remains.
    qputenv("QTEST_FUNCTION_TIMEOUT", "1500000");
    spanreel::prepareProcess();
    int count = 1;
    const auto application = makeApplication(count, argv);
    return QTest::qExec(suites()[argv[1]]().get(), argc - 1, argv + 1);
}
