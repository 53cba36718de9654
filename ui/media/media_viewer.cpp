#include "ui/media/media_viewer.h"

#include "core/system/file.h"
#include "ui/common/text_dialog.h"
#include "ui/common/widgets.h"

#include <QBuffer>
#include <QFileDialog>
#include <QGraphicsPixmapItem>
#include <QGraphicsView>
#include <QMimeDatabase>
#include <QPdfDocument>
#include <QPdfView>

#include <algorithm>

namespace spanreel {

MediaViewer::MediaViewer(const Media &media, QWidget *parent) : QDialog(parent)
{
    setAttribute(Qt::WA_DeleteOnClose);
    setWindowTitle(media.type + " · " + media.details);
    QWidget *view = media.kind == Media::Kind::Pdf ? pdfView(media) : pictureView(media);
    view->setAccessibleName(windowTitle());
    QPushButton *zoomOut = makeButton(tr("Zoom out"), "", [this] { m_zoomBy(0.8); });
    QPushButton *zoomIn = makeButton(tr("Zoom in"), "", [this] { m_zoomBy(1.25); });
    zoomOut->setShortcut(Qt::Key_Minus);
    zoomIn->setShortcut(Qt::Key_Plus);
    QWidget *buttons = makeRow({zoomOut, zoomIn, makeButton(tr("Fit"), "", [this] { m_zoomBy(0); }), nullptr,
                                makeButton(tr("Save as…"), "", [this, media] { saveAs(media, this); }),
                                makeButton(tr("Close"), "primary", [this] { close(); })},
                               {12, 8, 12, 8});
    setLayout(lay(QBoxLayout::TopToBottom, {view, buttons}));
    resize(parent->window()->size() * 0.8);
}

QWidget *MediaViewer::pictureView(const Media &media)
{
    auto *view = new QGraphicsView(new QGraphicsScene(this));
    view->setDragMode(QGraphicsView::ScrollHandDrag);
    m_zoomBy = [view](double factor) {
        if (factor > 0)
            view->scale(factor, factor);
        else
            view->fitInView(view->sceneRect(), Qt::KeepAspectRatio);
    };
    m_job.run([media](const std::stop_token &) { return decodePicture(media, 6000); },
              [this, view](QImage picture) {
                  view->scene()
                      ->addPixmap(QPixmap::fromImage(std::move(picture)))
                      ->setTransformationMode(Qt::SmoothTransformation);
                  m_zoomBy(0);
              });
    return view;
}

QWidget *MediaViewer::pdfView(const Media &media)
{
    auto *view = new QPdfView(this);
    auto *document = new QPdfDocument(this); // it signals the view as it closes, so it must outlive the view
    auto *buffer = new QBuffer(document);
    buffer->setData(media.bytes);
    buffer->open(QIODevice::ReadOnly);
    document->load(buffer);
    view->setDocument(document);
    view->setPageMode(QPdfView::PageMode::MultiPage);
    m_zoomBy = [view](double factor) {
        view->setZoomMode(factor > 0 ? QPdfView::ZoomMode::Custom : QPdfView::ZoomMode::FitToWidth);
        view->setZoomFactor(factor > 0 ? std::clamp(view->zoomFactor() * factor, 0.2, 6.0) : 1);
    };
    m_zoomBy(0);
    return view;
}

void MediaViewer::saveAs(const Media &media, QWidget *parent)
{
    const QString suffix = QMimeDatabase().mimeTypeForName(media.type).preferredSuffix();
    const QString path =
        QFileDialog::getSaveFileName(parent, tr("Save as"), "attachment." + (suffix.isEmpty() ? "bin" : suffix));
    if (path.isEmpty())
        return;
    try {
        AtomicFile file(path.toStdString());
        file.write({media.bytes.constData(), static_cast<std::size_t>(media.bytes.size())});
        file.commit();
    } catch (const std::system_error &error) {
        showText(parent, tr("Not saved"), error.what());
    }
}

} // namespace spanreel
