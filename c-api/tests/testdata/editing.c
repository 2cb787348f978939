/* Choosing, cutting, joining and indexing, by settings. */
#include "check.h"

#define PART0 "parts/part0.ts"
#define SETTINGS(...) \
    ((vc4_options){.size = sizeof(vc4_options), .settings = (const char *const[]){__VA_ARGS__}, \
                   .setting_count = sizeof((const char *const[]){__VA_ARGS__}) / sizeof(char *)})

/* Writes count copies of FILLER to MP4, and returns how many samples that has. */
static size_t remuxed(size_t count, vc4_options options, int indexed) {
    file out = {0};
    vc4_input input = from_path(FILLER);
    const vc4_input *inputs[] = {&input, &input};
    vc4_output output = to_callbacks(&out, "mp4");
    OK(vc4_remux(inputs, count, &output, NULL, &options));
    CHECK((memmem(out.data, out.size, "sidx", 4) != NULL) == indexed);
    size_t samples = drain(open_reader(from_memory(&out), NULL)).samples;
    free(out.data);
    return samples;
}

static size_t chosen(vc4_options options) { return drain(open_reader(from_path(PART0), &options)).samples; }

int main(void) {
    size_t video = chosen(SETTINGS("streams=video")), audio = chosen(SETTINGS("drop=video"));
    CHECK(video > 0 && audio > 0 && video + audio == chosen(SETTINGS("streams=video,audio")));

    vc4_reader *reader;
    vc4_input input = from_path(PART0);
    GIVES(VC4_ERR_INVALID, vc4_reader_open(&input, &SETTINGS("streams=lang:ger"), &reader));
    SAYS("no stream matches");

    CHECK(remuxed(1, SETTINGS("sidx"), 1) == FILLER_SAMPLES);
    CHECK(remuxed(1, SETTINGS("start=1.2s"), 0) == 20 * FILLER_LAYERS);
    CHECK(remuxed(1, SETTINGS("start=0:00.4", "end=0:00.8"), 0) == 10 * FILLER_LAYERS);
    CHECK(remuxed(2, SETTINGS("join", "start=2"), 0) == FILLER_SAMPLES);
    return 0;
}
