#pragma once

#include "models/facet_model.h"
#include "models/finding_group_model.h"
#include "ui/common/row_view.h"

namespace spanreel {

/// Each value with its count. Enter or a click emits opened().
class FacetList : public RowView {
    Q_OBJECT
public:
    explicit FacetList(FacetModel &model);
    QSize sizeHint() const override { return {248, 600}; }

protected:
    int rowHeight() const override;
    void paintRow(QPainter &painter, const QRect &rect, int row) const override;

private:
    const FacetModel &m_model;
};

/// What went wrong. It is as high as its first few rows. Enter or a click emits opened().
class FindingGroupList : public RowView {
    Q_OBJECT
public:
    explicit FindingGroupList(FindingGroupModel &model);
    QSize sizeHint() const override;
    QSize minimumSizeHint() const override { return {0, rowHeight()}; }

protected:
    int rowHeight() const override;
    void paintRow(QPainter &painter, const QRect &rect, int row) const override;

private:
    const FindingGroupModel &m_model;
};

} // namespace spanreel
