#include "ui/replay/replay_bar.h"

#include "models/session.h"
#include "ui/common/commands.h"
#include "ui/common/widgets.h"
#include "ui/replay/scrubber.h"
#include "ui/theme/theme.h"

#include <QCheckBox>
#include <QComboBox>

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// The first that ends after the selected span began, or that follows it if it is an error itself.
bool selectNextError(Selection &selection)
{
    const SpanTree &tree = *selection.timeline()->story().tree;
    const auto &moments = selection.timeline()->moments();
    const int selected = selection.node() ? tree.find(*selection.node()) : -1;
    const auto own = std::find_if(moments.rbegin(), moments.rend(),
                                  [selected](const Moment &one) { return one.isError && one.node == selected; });
    const auto next = std::find_if(own.base(), moments.end(), [&](const Moment &one) {
        return one.isError && (selected < 0 || one.time >= tree[selected].start);
    });
    if (next != moments.end())
        selection.select(tree[next->node].key);
    return next != moments.end();
}

} // namespace

ReplayBar::ReplayBar(Session &session, Commands &commands, QWidget *parent) : QWidget(parent)
{
    Player &player = session.player;
    addCommands(session, commands);
    QPushButton *back = makeButton(commands["stepBack"], {});
    QPushButton *play = makeButton(commands["play"], {}, "primary");
    QPushButton *forward = makeButton(commands["stepForward"], {});
    back->setIcon(icon("step-back"));
    forward->setIcon(icon("step-forward"));
    play->setObjectName("playButton");
    QLabel *step = makeLabel({}, "muted");
    step->setObjectName("stepLabel");
    step->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
    auto *speed = new QComboBox;
    speed->setAccessibleName(tr("Speed"));
    speed->setFocusPolicy(Qt::TabFocus);
    for (const double factor : {0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0})
        speed->addItem(QString::number(factor) + "×", factor);
    connect(speed, &QComboBox::activated, this, [&player, speed] { player.setSpeed(speed->currentData().toDouble()); });
    auto *skip = new QCheckBox(tr("Skip idle"));
    skip->setProperty("tone", "muted");
    skip->setFocusPolicy(Qt::TabFocus);
    connect(skip, &QCheckBox::clicked, &player, &Player::setSkipIdle);

    const auto refresh = [=, &player, playIcon = icon("play", &Theme::onAccent),
                          pauseIcon = icon("pause", &Theme::onAccent)] {
        const QString toPlay = player.isReplaying() ? tr("Resume") : tr("Replay");
        if (const QString text = player.isPlaying() ? tr("Pause") : toPlay; text != play->text()) {
            play->setText(text);
            play->setIcon(player.isPlaying() ? pauseIcon : playIcon);
            play->setMinimumWidth(theme().px(92));
        }
        step->setText(tr("Step %1 of %2").arg(player.step()).arg(player.stepCount()));
        step->setMinimumWidth(step->fontMetrics().horizontalAdvance(tr("Step %1 of %1").arg(player.stepCount())) + 6);
        speed->setCurrentIndex(speed->findData(player.speed()));
        skip->setChecked(player.skipsIdle());
    };
    connect(&player, &Player::changed, this, refresh);
    refresh();
    setSurface(this, "panel", "top");
    m_extras = makeRow({speed, skip});
    setLayout(
        lay(QBoxLayout::LeftToRight, {back, play, forward, new Scrubber(session), step, m_extras}, {12, 6, 12, 5}, 8));
    setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
}

void ReplayBar::resizeEvent(QResizeEvent *)
{
    m_extras->setVisible(width() >= theme().px(640));
}

void ReplayBar::addCommands(Session &session, Commands &commands)
{
    Player &player = session.player;
    const auto hasSteps = [&session] { return session.page() == Session::Page::Run && session.player.stepCount() > 0; };
    commands.add("replay", "play", tr("Play or Pause"), "Space", [&player] { player.togglePlaying(); }, hasSteps);
    commands.add("replay", "stepBack", tr("Step Back"), "Left", [&player] { player.stepBy(-1); }, hasSteps);
    commands.add("replay", "stepForward", tr("Step Forward"), "Right", [&player] { player.stepBy(1); }, hasSteps);
    commands.addSeparator("replay");
    commands.add(
        "replay", "previousTurn", tr("Previous Turn"), "Ctrl+Left", [&player] { player.jump(-1, &Moment::startsTurn); },
        hasSteps);
    commands.add(
        "replay", "nextTurn", tr("Next Turn"), "Ctrl+Right", [&player] { player.jump(1, &Moment::startsTurn); },
        hasSteps);
    commands.add(
        "replay", "nextError", tr("Next Error"), "E",
        [&session] {
            const bool found = session.player.isReplaying() ? session.player.jump(1, &Moment::isError)
                                                            : selectNextError(session.selection);
            if (!found)
                emit session.informed(tr("There is no later error in this conversation."));
        },
        hasSteps);
    commands.add(
        "replay", "replayStart", tr("Go to the Start"), "Ctrl+Home", [&player] { player.seekStep(0); }, hasSteps);
    commands.add(
        "replay", "replayEnd", tr("Show the Whole Conversation"), "Esc; Ctrl+End", [&player] { player.leave(); },
        [&player] { return player.isReplaying(); });
    connect(&player, &Player::changed, &commands, [&player, &commands, wasReplaying = false]() mutable {
        if (std::exchange(wasReplaying, player.isReplaying()) != player.isReplaying())
            commands.refresh();
    });
    commands.addSeparator("replay");
    commands.add("replay", "faster", tr("Faster"), "]", [&player] { player.setSpeed(player.speed() * 2); });
    commands.add("replay", "slower", tr("Slower"), "[", [&player] { player.setSpeed(player.speed() / 2); });
    commands.addToggle(
        "replay", "skipIdle", tr("Skip Idle Time"), "", [&player](bool skip) { player.setSkipIdle(skip); },
        [&player] { return player.skipsIdle(); });
}

} // namespace spanreel
