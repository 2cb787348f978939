/* Options by name. */
#include "check.h"

static vc4_status remux(file *out, vc4_options options) {
    vc4_input input = from_path(FILLER);
    const vc4_input *inputs[] = {&input};
    vc4_output output = to_callbacks(out, "mp4");
    return vc4_remux(inputs, 1, &output, NULL, &options);
}

static void refused(vc4_status status, const char *setting, const char *reason) {
    file out = {0};
    GIVES(status, remux(&out, (vc4_options){.size = sizeof(vc4_options), .settings = &setting, .setting_count = 1}));
    SAYS(reason);
    free(out.data);
}

int main(void) {
    const char *const settings[] = {"faststart", "tracks=single", "aggregate=false"};
    file by_name = {0}, by_field = {0};

    OK(remux(&by_name, (vc4_options){.size = sizeof(vc4_options), .tracks = VC4_TRACKS_EXTRACTORS,
                                     .settings = settings, .setting_count = 3}));
    OK(remux(&by_field, (vc4_options){.size = sizeof(vc4_options), .tracks = VC4_TRACKS_SINGLE,
                                      .flags = VC4_OPTION_FAST_START}));
    CHECK(by_name.size == by_field.size && memcmp(by_name.data, by_field.data, by_name.size) == 0);
    free(by_name.data);
    free(by_field.data);

    refused(VC4_ERR_UNSUPPORTED, "from-the-future=1", "no such setting");
    refused(VC4_ERR_INVALID, "fragment=soon", "want a positive time");
    refused(VC4_ERR_INVALID, "fragment", "want KEY=VALUE");
    refused(VC4_ERR_LIMIT, "limit=MaxSampleSize=500", "MaxSampleSize");
    return 0;
}
