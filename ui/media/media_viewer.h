#pragma once

#include "models/job.h"
#include "ui/media/media.h"

#include <QDialog>

namespace spanreel {

/// A picture or a PDF at full size, with zoom.
class MediaViewer : public QDialog {
    Q_OBJECT
public:
    MediaViewer(const Media &media, QWidget *parent);

    /// Asks where to save the bytes, under the extension of what they really are.
    static void saveAs(const Media &media, QWidget *parent);

private:
    QWidget *pictureView(const Media &media);
    QWidget *pdfView(const Media &media);

    std::function<void(double)> m_zoomBy; ///< 0 fits the window
    Job m_job;
};

} // namespace spanreel
