/* A plugin's codecs, from TS to MP4. The arguments are the plugin and a file of its codecs. */
#include "check.h"

int main(int argc, char **argv) {
    vc4_registry_options settings = {.size = sizeof settings, .flags = VC4_REGISTRY_NO_DISCOVERY};
    vc4_options options = VC4_INIT(vc4_options);
    vc4_stream stream = VC4_INIT(vc4_stream);
    file mp4 = {0};
    vc4_reader *reader;

    CHECK(argc == 3);
    OK(vc4_registry_open(&settings, &options.registry));
    OK(vc4_registry_load(options.registry, argv[1]));
    copy(open_reader(from_path(argv[2]), &options), to_callbacks(&mp4, "mp4"), &options);
    mp4.position = 0;
    reader = open_reader(from_callbacks(&mp4), &options);
    OK(vc4_reader_stream(reader, 2, &stream));
    CHECK(strcmp(stream.codec, "acme-detail") == 0 && stream.layer == 2);
    CHECK(same(drain(reader), drain(open_reader(from_path(argv[2]), &options))));
    OK(vc4_registry_close(options.registry));
    free(mp4.data);
    return 0;
}
