#include "core/privacy/private_patterns.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"

#include <re2/re2.h>

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

constexpr auto secretEndings =
    std::to_array<std::string_view>({"apikey", "secretkey", "accesskey", "privatekey", "password", "passphrase",
                                     "secret", "accesstoken", "apitoken", "authtoken", "refreshtoken", "sessiontoken"});

/// Luhn's check, which spares most other long numbers.
bool isCardNumber(std::string_view text)
{
    int sum = 0;
    int place = 0;
    for (auto c = text.rbegin(); c != text.rend(); ++c) {
        if (isDigit(*c)) {
            const int digit = (*c - '0') * (place++ % 2 == 1 ? 2 : 1);
            sum += digit / 10 + digit % 10;
        }
    }
    return sum % 10 == 0;
}

bool isPhoneNumber(std::string_view text)
{
    const auto digits = std::ranges::count_if(text, isDigit);
    const bool isDecimal = std::ranges::count(text, '.') == 1 && std::ssize(text) == digits + 2;
    const int fewest = text.starts_with('0') ? 9 : 8; // a date has eight
    return digits >= fewest && digits <= 15 && !isDecimal;
}

/// As opposed to a name such as pk_customer_orders_index.
bool isRandom(std::string_view text)
{
    static const RE2 longRun("[[:alnum:]]{12}|[A-Z]");
    return RE2::PartialMatch({text.data(), text.size()}, longRun);
}

bool isToken(std::string_view text)
{
    return !std::ranges::all_of(text, isAsciiLetter) || text.size() > 19;
}

/// As opposed to the values of PRIMARY_KEY or MAX_TOKEN.
bool looksGenerated(std::string_view text)
{
    return text.size() >= 12 && std::ranges::any_of(text, isDigit) && std::ranges::any_of(text, isAsciiLetter);
}

bool isSecretValue(std::string_view text)
{
    return !isOneOf(asciiLower(text), {"required", "optional", "missing", "string", "invalid", "incorrect", "expired"});
}

/// JSON within other text keeps its escapes: "Z\u00fcrich" becomes "Zürich". Of ASCII, only @ is decoded.
std::string withUnicodeDecoded(std::string_view text)
{
    static const RE2 escapes(R"(((?:\\+u(?i:00(?:40|[a-f][0-9a-f])|0[1-9a-f][0-9a-f]{2}|[1-9a-f][0-9a-f]{3}))+))");
    static const RE2 backslashes(R"(\\+)");
    std::string decoded;
    re2::StringPiece rest(text.data(), text.size());
    const char *copiedUpTo = text.data();
    for (re2::StringPiece run; RE2::FindAndConsume(&rest, escapes, &run); copiedUpTo = rest.data()) {
        std::string once(run.data(), run.size());
        RE2::GlobalReplace(&once, backslashes, R"(\\)");
        decoded.append(copiedUpTo, run.data()).append(salvageJson('"' + once + '"').value.text());
    }
    return decoded.append(copiedUpTo, text.data() + text.size());
}

} // namespace

/// The first group is what gets replaced.
struct PrivatePatterns::One {
    std::string_view kind;
    RE2 regex;
    bool (*confirm)(std::string_view);
};

PrivatePatterns::PrivatePatterns(const RedactionOptions &options)
{
    if (options.media)
        addMedia();
    for (const std::string &pattern : options.patterns) {
        add("PATTERN", "(" + pattern + ")");
        if (const RE2 alone(pattern, RE2::Quiet); !alone.ok() || !m_all.back()->regex.ok())
            throw Error("the pattern \"" + pattern + "\" is not valid: " + alone.error());
    }
    // In JSON that could not be parsed, a value may follow an escape such as \n.
    const std::string start = R"((?:\\[nrt]|\b))";
    add("KEY", R"((-----BEGIN [A-Z ]*PRIVATE KEY-----[^-]*(?:-----END [A-Z ]*PRIVATE KEY-----)?))");
    add("TOKEN", start + R"((?i:bearer)\s+([\w.~+/-]{8,}=*))", isToken);
    add("TOKEN", start + R"((eyJ[\w-]{8,}\.[\w-]{8,}(?:\.[\w-]*)?))"); // a title may have cut it short
    add("KEY",
        start + R"(((?:[spr]k|[gc]sk|hf|xai|pplx|tvly|r8|fw|nvapi|npm|pypi|lsv2|glpat|gh[pousr]|github_pat|xox[abprs]))"
                R"([-_][\w-]{16,}|(?:AKIA|ASIA)[0-9A-Z]{16}|AIza[\w-]{30,}))",
        isRandom);
    addLabelledSecrets();
    add("KEY", R"(://[^\s/:@"']*:([^\s/@"'\[\]]+)@)");
    if (options.media) // after the keys and tokens, which it would cut in pieces
        add("MEDIA", R"(([A-Za-z0-9+/]{256,}=*))", looksLikeBase64);
    // Chinese and Japanese put no space around an address, so scripts with spaces are tried first.
    for (const std::string letter : {R"(\p{Latin}\p{Cyrillic}\p{Greek})", R"(\pL)"})
        add("EMAIL", R"((?:\\[nrt])?([)" + letter + R"(\d._%+-]+(?:@|%40)[)" + letter + R"(\d-]+(?:\.[)" + letter +
                         R"(\d-]+)*\.[)" + letter + "]{2,})");
    add("CARD", R"((?:^|\\[nrt]|[^\w.-]|\pL\.)([2-6]\d{3}(?:[ -]?\d{4}){3}|3[47]\d\d[ -]?\d{6}[ -]?\d{5}|4\d{12})\b)",
        isCardNumber);
    add("PHONE",
        R"((?:^|\\[nrt]|[^\w+])(\+[1-9][\d ().-]{6,18}\d|(?:\(\d{3}\) ?|\d{3}[.-])\d{3}[.-]\d{4}|)"
        R"(\(?[2-9]\d\d\)? \d{3} \d{4}|0\d{1,4}(?: \d{2,4}){2,4}|0\d{2,4} \d{6,8})\b)",
        isPhoneNumber);
}

PrivatePatterns::~PrivatePatterns() = default;

/// Media that is small or lies within other text, such as a Python repr, is known by its format's first bytes.
void PrivatePatterns::addMedia()
{
    add("MEDIA",
        R"(((?:data:[\w/+.-]+;base64,|\biVBORw0KGgo|/9j/[24]|\bR0lGOD|\bUklGR|\bJVBERi0|\bSUQz|\bT2dnUw|\bZkxhQw))"
        R"([A-Za-z0-9+/_-]{16,}=*))");
    const std::string firstBytes = R"((?:\\x89PNG|\\xff\\x[dfe]|GIF8|RIFF|%PDF|ID3|OggS|fLaC))";
    for (const std::string quote : {"'", "\""})
        add("MEDIA", R"(\bb)" + quote + "(" + firstBytes + R"((?:\\.|[^\\)" + quote + "])*)");
}

void PrivatePatterns::addLabelledSecrets()
{
    const std::string password = "(?i:password|passwd|passphrase)";
    const std::string key =
        R"((?i:(?:api|secret|access|private)[_-]?key|secret|(?:access|api|auth|refresh|session)[_-]?token))";
    const std::string variable = R"(\b[A-Z][A-Z0-9_]*_(?:KEY|TOKEN))";
    const std::string equals = R"(\\*["']?\s*[:=]\s*\\*)";
    const std::string word = R"(["']?([^\s"'\\&,;\[\]]{6,}))";
    add("KEY", password + equals + R"(["']([^\s"'\\\[\]),+][^\n"'\\\[\]]{5,})\\*["'])", isSecretValue);
    // Punctuation is part of a password, unless another setting or a space follows it.
    add("KEY",
        password + equals + R"(["']?([^\s"'\\\[\]),+][^\s"'\\\[\]]{5,}?)(?:[&,;]\w+=|[&,;)]*(?:[\s"'\\\[\]]|$)))",
        isSecretValue);
    add("KEY", key + equals + word, isSecretValue);
    add("KEY", variable + equals + word, looksGenerated);
    add("TOKEN", R"((?i:authorization))" + equals + R"(["']?(?i:basic|token)\s+([\w+/=.-]{8,}))");
}

void PrivatePatterns::add(std::string_view kind, const std::string &expression, bool (*confirm)(std::string_view))
{
    m_all.emplace_back(new One{kind, RE2(expression, RE2::Quiet), confirm});
}

std::string PrivatePatterns::replace(std::string_view original, const Replacer &replacer) const
{
    std::string text = repairUtf8(original);
    if (!contains(text, "\\u"))
        return replaceAsWritten(std::move(text), replacer);
    const std::string decoded = withUnicodeDecoded(text);
    std::string clean = replaceAsWritten(decoded, replacer);
    return clean == decoded ? text : clean;
}

std::string PrivatePatterns::replaceAsWritten(std::string text, const Replacer &replacer) const
{
    for (const auto &pattern : m_all) {
        std::string replaced;
        std::size_t copied = 0;
        std::array<re2::StringPiece, 2> groups;
        for (std::size_t from = 0;
             from < text.size() && pattern->regex.Match(text, from, text.size(), RE2::UNANCHORED, groups.data(), 2);) {
            const std::string_view match(groups[1].data(), groups[1].size());
            const auto at = static_cast<std::size_t>(match.data() - text.data());
            if (match.empty() || (pattern->confirm && !pattern->confirm(match))) {
                from = at + std::clamp<std::size_t>(match.find(' '), 1, std::max<std::size_t>(match.size(), 1));
                continue; // a real number may start at its next group
            }
            replaced += text.substr(copied, at - copied) + replacer(pattern->kind, match);
            copied = from = at + match.size();
        }
        if (copied > 0)
            text = replaced + text.substr(copied);
    }
    return text;
}

bool isLabelledSecret(std::string_view key, std::string_view value)
{
    std::string name = asciiLower(key.substr(key.rfind('.') + 1));
    std::erase_if(name, [](char c) { return c == '_' || c == '-'; });
    const auto endsName = [&name](std::string_view ending) { return name.ends_with(ending); };
    if (std::ranges::any_of(secretEndings, endsName) || isOneOf(name, {"authorization", "cookie", "setcookie"}))
        return true;
    static const RE2 variable("[A-Z][A-Z0-9_]*_(?:KEY|TOKEN)");
    return (endsName("key") || endsName("token")) && looksGenerated(value) &&
           RE2::FullMatch(std::string(key), variable);
}

} // namespace spanreel
