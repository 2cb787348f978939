/* Layered HEVC, MVC and LCEVC: described, copied to each container, and thinned to the base. */
#include "check.h"

typedef struct video {
    const char *path, *base_codec, *layer_codec;
    int32_t scalability;
    size_t layers, pictures;
} video;

static void check_streams(vc4_reader *reader, const video *want) {
    vc4_stream stream = VC4_INIT(vc4_stream);
    size_t n = 0;
    for (; vc4_reader_stream(reader, n, &stream) == VC4_OK; n++) {
        CHECK(strcmp(stream.codec, n == 0 ? want->base_codec : want->layer_codec) == 0);
        CHECK(stream.layer == (int32_t)n && stream.config_size > 0);
        CHECK(stream.scalability == (n == 0 ? VC4_SCALABILITY_BASE : want->scalability));
    }
    CHECK(n == want->layers);
}

static void check_video(const video *want) {
    const char *const formats[] = {"ts", "mp4"};
    for (size_t i = 0; i < 2; i++) {
        file out = {0};
        vc4_target base = {.size = sizeof base, .bounds = VC4_BOUND_LAYER};
        vc4_reader *reader = open_reader(from_path(want->path), NULL);
        check_streams(reader, want);
        copy(reader, to_callbacks(&out, formats[i]), NULL);

        reader = open_reader(from_memory(&out), NULL);
        check_streams(reader, want);
        CHECK(drain(reader).samples == want->layers * want->pictures);

        reader = open_reader(from_memory(&out), NULL);
        OK(vc4_reader_set_target(reader, &base));
        CHECK(drain(reader).samples == want->pictures);
        free(out.data);
    }
}

int main(void) {
    check_video(&(video){"shvc_spatial2_gpac.ts", VC4_CODEC_HEVC, VC4_CODEC_HEVC_LAYER, VC4_SCALABILITY_SPATIAL, 2, 33});
    check_video(&(video){"mvc_repeated_views.264", VC4_CODEC_H264, VC4_CODEC_MVC, VC4_SCALABILITY_VIEW, 3, 25});
    check_video(&(video){"lcevc_filler.mp4", VC4_CODEC_H264, VC4_CODEC_LCEVC, VC4_SCALABILITY_SPATIAL, 2, 25});
    return 0;
}
