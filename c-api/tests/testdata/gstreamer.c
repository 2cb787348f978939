/* The library and the GStreamer plugin each bring a Go runtime. Here both work in
 * one process, side by side and each called from within the other. */
#include "check.h"

#include <gst/gst.h>

enum { PIPELINE_THREADS = 3, READER_THREADS = 3, ROUNDS = 12 };

static digest want;
static gint pipelines_running = PIPELINE_THREADS;

/* This runs on a streaming thread, with the plugin's Go code below it on the stack. */
static void on_buffer(GstElement *sink, GstBuffer *buffer, GstPad *pad, gpointer out) {
    GstMapInfo map;
    (void)sink, (void)pad;
    if (((file *)out)->size == 0)
        CHECK(same(drain(open_reader(from_path(FILLER), NULL)), want));
    CHECK(gst_buffer_map(buffer, &map, GST_MAP_READ));
    for (size_t done = 0; done < map.size;)
        done += (size_t)file_write(out, map.data + done, map.size - done);
    gst_buffer_unmap(buffer, &map);
}

static void run_pipeline(void) {
    GError *error = NULL;
    GstElement *pipeline = gst_parse_launch(
        "filesrc location=" FILLER " ! vc4tsdemux : vc4psmux ! fakesink name=sink signal-handoffs=true", &error);
    check(error == NULL, error ? error->message : "", __FILE__, __LINE__);
    GstElement *sink = gst_bin_get_by_name(GST_BIN(pipeline), "sink");
    file out = {0};

    g_signal_connect(sink, "handoff", G_CALLBACK(on_buffer), &out);
    CHECK(gst_element_set_state(pipeline, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE);
    GstMessage *end = gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), 300 * GST_SECOND,
                                                 GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    CHECK(end != NULL && GST_MESSAGE_TYPE(end) == GST_MESSAGE_EOS);
    gst_message_unref(end);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(sink);
    gst_object_unref(pipeline);
    CHECK(same(drain(open_reader(from_memory(&out), NULL)), want));
    free(out.data);
}

static void pipeline_from_callback(void *opaque, int64_t done, int64_t total) {
    (void)opaque, (void)done, (void)total;
    run_pipeline();
}

static gpointer run_pipelines(gpointer unused) {
    vc4_options options = {.size = sizeof options, .on_progress = pipeline_from_callback};
    for (int round = 0; round < ROUNDS; round++) {
        if (round % 2)
            CHECK(same(drain(open_reader(from_path(FILLER), &options)), want));
        else
            run_pipeline();
    }
    g_atomic_int_add(&pipelines_running, -1);
    return unused;
}

static gpointer remux(gpointer unused) {
    do {
        file out = {0};
        copy(open_reader(from_path(FILLER), NULL), to_callbacks(&out, "mp4"), NULL);
        CHECK(same(drain(open_reader(from_memory(&out), NULL)), want));
        free(out.data);
    } while (g_atomic_int_get(&pipelines_running) > 0);
    return unused;
}

int main(int argc, char **argv) {
    GThread *threads[PIPELINE_THREADS + READER_THREADS];
    gst_init(&argc, &argv);
    want = drain(open_reader(from_path(FILLER), NULL));
    CHECK(want.samples == FILLER_SAMPLES);
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        threads[i] = g_thread_new(NULL, i < PIPELINE_THREADS ? run_pipelines : remux, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(threads); i++)
        g_thread_join(threads[i]);
    return 0;
}
