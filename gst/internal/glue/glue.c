#include <string.h>

#include "glue.h"
#include "_cgo_export.h"

static GstDebugCategory *category;

/* SampleMeta holds bytes that are true of one buffer's exact content. */
typedef struct {
  GstMeta meta;
  guint8 *data;
  gsize size;
} SampleMeta;

static GType sample_meta_api;
static const GstMetaInfo *sample_meta_info;

static gboolean sample_meta_init(GstMeta *meta, gpointer params, GstBuffer *buffer) {
  ((SampleMeta *)meta)->data = NULL;
  return TRUE;
}

static void sample_meta_free(GstMeta *meta, GstBuffer *buffer) { g_free(((SampleMeta *)meta)->data); }

static void sample_meta_add(GstBuffer *buffer, const void *data, gsize size) {
  SampleMeta *meta = (SampleMeta *)gst_buffer_add_meta(buffer, sample_meta_info, NULL);
  meta->data = memcpy(g_malloc(size), data, size);
  meta->size = size;
}

/* Only a copy of the whole buffer keeps the meta. */
static gboolean sample_meta_transform(GstBuffer *copy, GstMeta *meta, GstBuffer *buffer, GQuark type, gpointer how) {
  if (GST_META_TRANSFORM_IS_COPY(type) && !((GstMetaTransformCopy *)how)->region)
    sample_meta_add(copy, ((SampleMeta *)meta)->data, ((SampleMeta *)meta)->size);
  return TRUE;
}

void vc4_init(void) {
  /* Decoders and encoders drop a meta with a tag that they do not know. */
  static const gchar *tags[] = {"vc4kit", NULL};
  GST_DEBUG_CATEGORY_INIT(category, "vc4", 0, "vc4kit elements");
  sample_meta_api = gst_meta_api_type_register("Vc4SampleMetaAPI", tags);
  sample_meta_info = gst_meta_register(sample_meta_api, "Vc4SampleMeta", sizeof(SampleMeta), sample_meta_init, sample_meta_free, sample_meta_transform);
}

void vc4_log(GstElement *element, GstDebugLevel level, const char *file, int line, const char *text) {
  if (level <= gst_debug_category_get_threshold(category))
    gst_debug_log(category, level, file, "", line, G_OBJECT(element), "%s", text);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) { vc4GetProperty(object, id, value); }

void vc4_class_serve(GObjectClass *klass) { klass->get_property = get_property; }

/* The choices are separated by spaces. The type's values live for ever. */
GParamSpec *vc4_enum_param(const char *name, const char *blurb, const char *type, const char *choices, GParamFlags flags) {
  GType id = g_type_from_name(type);
  if (id == G_TYPE_INVALID) {
    gchar **names = g_strsplit(choices, " ", -1);
    GEnumValue *values = g_new0(GEnumValue, g_strv_length(names) + 1);
    for (int i = 0; names[i] != NULL; i++)
      values[i] = (GEnumValue){i, names[i], names[i]};
    g_free(names);
    id = g_enum_register_static(type, values);
  }
  return g_param_spec_enum(name, name, blurb, id, 0, flags);
}

/* Owned data is from g_malloc, and is taken over. Other data is copied. */
GstBuffer *vc4_buffer_new(void *data, gsize size, gboolean owned, const void *meta, gsize meta_size,
                          GstClockTime pts, GstClockTime dts, GstClockTime duration, guint flags) {
  GstBuffer *buffer = owned ? gst_buffer_new_wrapped(data, size) : gst_buffer_new_allocate(NULL, size, NULL);
  if (!owned && size > 0)
    gst_buffer_fill(buffer, 0, data, size);
  if (meta_size > 0)
    sample_meta_add(buffer, meta, meta_size);
  GST_BUFFER_PTS(buffer) = pts;
  GST_BUFFER_DTS(buffer) = dts;
  GST_BUFFER_DURATION(buffer) = duration;
  GST_BUFFER_FLAG_SET(buffer, flags);
  return buffer;
}

Vc4View vc4_view(GstBuffer *buffer) {
  Vc4View view = {.buffer = buffer};
  SampleMeta *meta = (SampleMeta *)gst_buffer_get_meta(buffer, sample_meta_api);
  if (meta != NULL) {
    view.meta = meta->data;
    view.meta_size = meta->size;
  }
  if (!gst_buffer_map(buffer, &view.map, GST_MAP_READ))
    view.map = (GstMapInfo)GST_MAP_INFO_INIT;
  return view;
}

void vc4_view_release(Vc4View view) {
  if (view.map.memory != NULL)
    gst_buffer_unmap(view.buffer, &view.map);
  gst_buffer_unref(view.buffer);
}

/* A pad's query data is the handle of its Go functions. */
static uintptr_t handle_of(GstPad *pad) { return (uintptr_t)pad->querydata; }

static void pad_forget(gpointer handle) { vc4PadForget((uintptr_t)handle); }

static gboolean pad_query(GstPad *pad, GstObject *parent, GstQuery *query) { return vc4PadQuery(handle_of(pad), query); }

static gboolean pad_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  gboolean handled = vc4PadEvent(handle_of(pad), event);
  gst_event_unref(event);
  return handled;
}

static GstFlowReturn pad_chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) { return vc4PadChain(handle_of(pad), buffer); }

static gboolean pad_activate_mode(GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active) {
  return vc4PadActivate(handle_of(pad), mode, active);
}

/* Pull wherever upstream can seek, as stock demuxers do. */
static gboolean pad_prefer_pull(GstPad *pad, GstObject *parent) {
  GstQuery *query = gst_query_new_scheduling();
  gboolean pull = gst_pad_peer_query(pad, query) &&
                  gst_query_has_scheduling_mode_with_flags(query, GST_PAD_MODE_PULL, GST_SCHEDULING_FLAG_SEEKABLE);
  if (pull) {
    GstSchedulingFlags flags;
    gst_query_parse_scheduling(query, &flags, NULL, NULL, NULL);
    pull = !(flags & GST_SCHEDULING_FLAG_SEQUENTIAL);
  }
  gst_query_unref(query);
  return gst_pad_activate_mode(pad, pull ? GST_PAD_MODE_PULL : GST_PAD_MODE_PUSH, TRUE);
}

void vc4_pad_serve(GstPad *pad, uintptr_t handle, gboolean chain, gboolean pull) {
  gst_pad_set_query_function_full(pad, pad_query, (gpointer)handle, pad_forget);
  gst_pad_set_event_function(pad, pad_event);
  gst_pad_set_activatemode_function(pad, pad_activate_mode);
  if (chain)
    gst_pad_set_chain_function(pad, pad_chain);
  if (pull)
    gst_pad_set_activate_function(pad, pad_prefer_pull);
}

GstFlowReturn vc4_pad_push_pieces(GstPad *pad, const guint8 *data, gsize size, gsize piece, GstClockTime pts,
                                  GstClockTime length, gint64 offset) {
  GstBufferList *list = gst_buffer_list_new_sized(size / piece + 1);
  for (gsize at = 0; at < size; at += piece) {
    GstClockTime time = pts + length * at / size;
    GstBuffer *buffer = vc4_buffer_new((void *)(data + at), MIN(piece, size - at), FALSE, NULL, 0, time, time, GST_CLOCK_TIME_NONE, 0);
    GST_BUFFER_OFFSET(buffer) = offset + at;
    if (size <= piece) {
      gst_buffer_list_unref(list);
      return gst_pad_push(pad, buffer);
    }
    gst_buffer_list_add(list, buffer);
  }
  return gst_pad_push_list(pad, list);
}

GstFlowReturn vc4_pad_push_part(GstPad *pad, GstBuffer *whole, gsize at, gsize size, GstClockTime pts, gint64 offset) {
  GstBuffer *buffer = gst_buffer_copy_region(whole, GST_BUFFER_COPY_MEMORY, at, size);
  if (buffer == NULL)
    return GST_FLOW_ERROR;
  GST_BUFFER_PTS(buffer) = GST_BUFFER_DTS(buffer) = pts;
  GST_BUFFER_OFFSET(buffer) = offset;
  return gst_pad_push(pad, buffer);
}

/* Returns the number of bytes, or a flow return, which is negative: GST_FLOW_CUSTOM_ERROR
 * if the buffer cannot be mapped. */
gint64 vc4_pad_pull(GstPad *pad, guint64 offset, void *into, guint size) {
  GstBuffer *buffer = NULL;
  GstFlowReturn flow = gst_pad_pull_range(pad, offset, size, &buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  Vc4View view = vc4_view(buffer);
  gint64 got = MIN(view.map.size, size);
  if (got > 0)
    memcpy(into, view.map.data, got);
  else if (gst_buffer_get_size(buffer) > 0)
    got = GST_FLOW_CUSTOM_ERROR;
  vc4_view_release(view);
  return got;
}

GstEvent *vc4_event_new_parcel(GstEventType type, const char *name, GstBuffer *buffer) {
  GstStructure *structure = gst_structure_new(name, "content", GST_TYPE_BUFFER, buffer, NULL);
  gst_buffer_unref(buffer);
  return gst_event_new_custom(type, structure);
}

/* Returns a new reference, or NULL. */
GstBuffer *vc4_structure_buffer(const GstStructure *structure, const char *field) {
  GstBuffer *buffer = NULL;
  gst_structure_get(structure, field, GST_TYPE_BUFFER, &buffer, NULL);
  return buffer;
}

GstStream *vc4_stream_new(const char *id, const char *text, GstStreamType type, GstStreamFlags flags) {
  GstCaps *caps = gst_caps_from_string(text);
  GstStream *stream = gst_stream_new(id, caps, type, flags);
  gst_caps_unref(caps);
  return stream;
}
