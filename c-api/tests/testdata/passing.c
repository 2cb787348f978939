/* Streams that are not parsed, from a reader to a writer. The arguments are pairs of a file and its format. */
#include "check.h"

static void check_same_signalling(const vc4_stream *got, const vc4_stream *want) {
    CHECK(strcmp(got->codec, want->codec) == 0 && got->kind == want->kind);
    CHECK(want->extension_count > 0 && got->extension_count > 0);
    /* The first has the stream type, or the sample entries. */
    const vc4_extension *a = got->extensions[0], *b = want->extensions[0];
    CHECK(strcmp(a->type, b->type) == 0 && a->data_size == b->data_size && memcmp(a->data, b->data, a->data_size) == 0);
}

int main(int argc, char **argv) {
    CHECK(argc == 5);
    for (int i = 1; i < argc; i += 2) {
        vc4_stream got = VC4_INIT(vc4_stream), want = VC4_INIT(vc4_stream);
        file out = {0};
        size_t n = 0;

        copy(open_reader(from_path(argv[i]), NULL), to_callbacks(&out, argv[i + 1]), NULL);
        vc4_reader *ours = open_reader(from_memory(&out), NULL), *theirs = open_reader(from_path(argv[i]), NULL);
        for (; vc4_reader_stream(theirs, n, &want) == VC4_OK; n++) {
            OK(vc4_reader_stream(ours, n, &got));
            check_same_signalling(&got, &want);
        }
        digest samples = drain(theirs);
        CHECK(n >= 2 && samples.samples > 5 && same(drain(ours), samples));
        free(out.data);
    }
    return 0;
}
