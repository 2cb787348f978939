/* Writers and whole jobs. The argument is an empty folder. */
#include "check.h"

/* vc4_remux never turns streams and samples into C structs, so equal files show
 * that the loop loses nothing. */
static void the_loop_equals_the_job(const char *path, const char *format, const vc4_options *options) {
    file by_loop = {0}, by_job = {0};
    vc4_input input = from_path(path);
    const vc4_input *inputs[] = {&input};
    vc4_output output = to_callbacks(&by_job, format);

    fprintf(stderr, "%s to %s\n", path, format);
    copy(open_reader(input, NULL), to_callbacks(&by_loop, format), options);
    OK(vc4_remux(inputs, 1, &output, NULL, options));
    CHECK(by_loop.size == by_job.size && memcmp(by_loop.data, by_job.data, by_job.size) == 0);
    CHECK(same(drain(open_reader(from_memory(&by_loop), NULL)), drain(open_reader(input, NULL))));
    free(by_loop.data);
    free(by_job.data);
}

static uint8_t *find_box(const file *f, const char *type) { return memmem(f->data, f->size, type, 4); }

static void mp4_layouts(void) {
    vc4_options options = {.size = sizeof options, .flags = VC4_OPTION_FAST_START};
    file fast = {0}, piped = {0};
    vc4_output pipe = {.size = sizeof pipe, .format = "mp4", .write = file_write, .opaque = &piped};

    copy(open_reader(from_path(FILLER), NULL), to_callbacks(&fast, "mp4"), &options);
    CHECK(find_box(&fast, "moov") < find_box(&fast, "mdat") && !find_box(&fast, "moof"));
    copy(open_reader(from_path(FILLER), NULL), pipe, NULL);
    CHECK(find_box(&piped, "moof") != NULL);
    CHECK(same(drain(open_reader(from_memory(&fast), NULL)), drain(open_reader(from_memory(&piped), NULL))));
    free(fast.data);
    free(piped.data);
}

static void jobs_on_files(const char *path) {
    vc4_input base = from_path(FILLER), layer = from_path("vc4_filler_layer1.vc4");
    vc4_output output = {.size = sizeof output, .path = path};
    vc4_target target = {.size = sizeof target, .bounds = VC4_BOUND_LAYER};
    const vc4_input *inputs[] = {&base, &layer};
    file thin;

    OK(vc4_remux(inputs, 1, &output, &target, NULL));
    CHECK(drain(open_reader(from_path(path), NULL)).samples == FILLER_PICTURES);
    thin = load(path);
    base = from_memory(&thin);
    GIVES(VC4_ERR_IO, vc4_remux(inputs, 2, &output, NULL, NULL));
    output.flags = VC4_OUTPUT_OVERWRITE;
    OK(vc4_remux(inputs, 2, &output, NULL, NULL));
    CHECK(drain(open_reader(from_path(path), NULL)).samples == 2 * FILLER_PICTURES);
    GIVES(VC4_ERR_INVALID, vc4_remux(NULL, 0, &output, NULL, NULL));
    CHECK(unlink(path) == 0);
    free(thin.data);
}

static void unfinished_outputs_leave_nothing(const char *path) {
    vc4_options framed = {.size = sizeof framed, .flags = VC4_OPTION_BYTE_STREAM};
    vc4_reader *reader = open_reader(from_path(FILLER), &framed);
    vc4_output output = {.size = sizeof output, .path = path};
    vc4_stream stream = {.size = sizeof stream, .id = 7, .codec = "av1", .kind = VC4_KIND_VIDEO, .timescale = 90000};
    vc4_sample sample = VC4_INIT(vc4_sample);
    vc4_writer *writer;

    OK(vc4_writer_open(&output, NULL, &writer));
    OK(vc4_writer_abort(writer));
    OK(vc4_writer_open(&output, NULL, &writer));
    GIVES(VC4_ERR_UNSUPPORTED, vc4_writer_add_stream(writer, &stream));
    OK(vc4_reader_stream(reader, 0, &stream));
    OK(vc4_writer_add_stream(writer, &stream));
    OK(vc4_reader_read(reader, &sample));
    CHECK((sample.flags & VC4_SAMPLE_BYTE_STREAM) && memcmp(sample.data, "\0\0\0\1\x09", 5) == 0);
    GIVES(VC4_ERR_INVALID, vc4_writer_write(writer, &sample));
    GIVES(VC4_ERR_INVALID, vc4_writer_close(writer));
    GIVES(VC4_ERR_HANDLE, vc4_writer_abort(writer));
    OK(vc4_reader_close(reader));
}

static int64_t disk_full(void *opaque, const uint8_t *buffer, size_t size) {
    (void)buffer, (void)size;
    return opaque ? 0 : -ENOSPC;
}

static void failing_callbacks(void) {
    vc4_input input = from_path(FILLER);
    const vc4_input *inputs[] = {&input};
    vc4_output output = {.size = sizeof output, .format = "ts", .write = disk_full};
    GIVES(VC4_ERR_IO, vc4_remux(inputs, 1, &output, NULL, NULL));
    SAYS("no space left");
    output.opaque = &output;
    GIVES(VC4_ERR_IO, vc4_remux(inputs, 1, &output, NULL, NULL));
    SAYS("took none");
}

int main(int argc, char **argv) {
    const char *inputs[] = {FILLER, "vc4_filler_extractors.mp4", "svc_spatial3_gpac_split.mp4"};
    const char *formats[] = {"ts", "ps", "mp4"};
    vc4_options options = {.size = sizeof options, .tracks = VC4_TRACKS_EXTRACTORS, .fragment_ns = 500000000};
    char path[4096];

    CHECK(argc == 2);
    snprintf(path, sizeof path, "%s/out.mp4", argv[1]);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++)
            the_loop_equals_the_job(inputs[i], formats[j], NULL);
        the_loop_equals_the_job(inputs[i], "mp4", &options);
    }
    mp4_layouts();
    jobs_on_files(path);
    unfinished_outputs_leave_nothing(path);
    failing_callbacks();
    CHECK(rmdir(argv[1]) == 0); /* It is empty again. */
    return 0;
}
