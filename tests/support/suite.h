#pragma once

#include <QtTest/qtest.h>

#include <functional>
#include <string>

namespace spanreel::test {

using SuiteFactory = std::function<std::unique_ptr<QObject>()>;
bool registerSuite(const char *file, SuiteFactory make);
inline std::string owned(std::string_view text)
{
    return std::string(text);
}
/// Programs with widgets replace this before main() runs.
extern std::unique_ptr<QCoreApplication> (*makeApplication)(int &, char **);

} // namespace spanreel::test

template <> inline char *QTest::toString(const std::string &text)
{
    return qstrdup(text.c_str());
}

/// Makes the class the suite that bears its file's name.
#define SUITE(Class)                                                                                                   \
    const bool registered##Class = spanreel::test::registerSuite(__FILE__, [] { return std::make_unique<Class>(); });
#define CHECK_TEXT(actual, expected) QCOMPARE(std::string(actual), std::string(expected))
#define CHECK_FOUND(text, part, wanted)                                                                                \
    do {                                                                                                               \
        const std::string &whole = spanreel::test::owned(text);                                                        \
        QVERIFY2((whole.find(part) != std::string::npos) == (wanted),                                                  \
                 (std::string(part) + " in " + whole.substr(0, 3000)).c_str());                                        \
    } while (false)
#define CHECK_HAS(text, part) CHECK_FOUND(text, part, true)
#define CHECK_LACKS(text, part) CHECK_FOUND(text, part, false)
