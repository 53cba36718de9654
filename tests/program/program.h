#pragma once

#include "tests/support/telemetry.h"

#include <QProcess>

#include <sys/resource.h>

namespace spanreel::test {

struct Result {
    int status;
    std::string out;
    std::string err;
};

inline Result run(const QStringList &arguments, const std::string &input = {}, rlim_t memory = RLIM_INFINITY)
{
    QProcess process;
    process.setChildProcessModifier([limit = rlimit{memory, memory}] { setrlimit(RLIMIT_DATA, &limit); });
    process.start(PROGRAM, arguments);
    process.write(input.data(), std::ssize(input));
    process.closeWriteChannel();
    process.waitForFinished(120'000);
    return {process.exitStatus() == QProcess::NormalExit ? process.exitCode() : -1,
            process.readAllStandardOutput().toStdString(), process.readAllStandardError().toStdString()};
}

inline Value firstLine(const Result &result)
{
    return json(result.out.substr(0, result.out.find('\n')));
}

} // namespace spanreel::test
