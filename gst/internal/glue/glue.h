#ifndef VC4_GLUE_H
#define VC4_GLUE_H

#include <stdint.h>
#include <stdlib.h>
#include <gst/gst.h>

/* A mapped buffer, with the content of its SampleMeta. */
typedef struct {
  GstBuffer *buffer;
  GstMapInfo map;
  const guint8 *meta;
  gsize meta_size;
} Vc4View;

void vc4_init(void);
void vc4_log(GstElement *element, GstDebugLevel level, const char *file, int line, const char *text);
void vc4_class_serve(GObjectClass *klass);
GParamSpec *vc4_enum_param(const char *name, const char *blurb, const char *type, const char *choices, GParamFlags flags);

GstBuffer *vc4_buffer_new(void *data, gsize size, gboolean owned, const void *meta, gsize meta_size,
                          GstClockTime pts, GstClockTime dts, GstClockTime duration, guint flags);
Vc4View vc4_view(GstBuffer *buffer);
void vc4_view_release(Vc4View view);

void vc4_pad_serve(GstPad *pad, uintptr_t handle, gboolean chain, gboolean pull);
GstFlowReturn vc4_pad_push_pieces(GstPad *pad, const guint8 *data, gsize size, gsize piece, GstClockTime pts,
                                  GstClockTime length, gint64 offset);
GstFlowReturn vc4_pad_push_part(GstPad *pad, GstBuffer *whole, gsize at, gsize size, GstClockTime pts, gint64 offset);
gint64 vc4_pad_pull(GstPad *pad, guint64 offset, void *into, guint size);

GstEvent *vc4_event_new_parcel(GstEventType type, const char *name, GstBuffer *buffer);
GstBuffer *vc4_structure_buffer(const GstStructure *structure, const char *field);
GstStream *vc4_stream_new(const char *id, const char *caps, GstStreamType type, GstStreamFlags flags);

#endif
