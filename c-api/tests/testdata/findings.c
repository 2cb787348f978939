/* Buffer models and verifying. It prints the JSON report of FILLER. */
#include "check.h"

static void count_violations(void *opaque, const vc4_violation *violation) {
    CHECK(violation->size == sizeof *violation && *violation->rule);
    ++*(int *)opaque;
}

/* One pack brings two audio frames of 576 bytes to a buffer of the given size. */
static vc4_report *deliver(size_t buffer_size, int *violations) {
    vc4_stream audio = {.size = sizeof audio, .kind = VC4_KIND_AUDIO, .codec = VC4_CODEC_MPEG_AUDIO};
    const vc4_stream *streams[] = {&audio};
    vc4_options options = {.size = sizeof options, .on_violation = count_violations, .opaque = violations};
    vc4_event wrong = VC4_INIT(vc4_event), events[] = {
        {.kind = VC4_EVENT_KIND_STREAM, .description = &audio},
        {.kind = VC4_EVENT_KIND_CLOCK, .position = 8, .rate = 10080000},
        {.kind = VC4_EVENT_KIND_PACKETS, .position = 14, .count = 1, .length = 1169, .header = 17, .payload = 1152,
         .buffer_size = buffer_size},
        {.kind = VC4_EVENT_KIND_UNIT, .length = 576, .time = VC4_CLOCK_RATE / 1000 * 24},
        {.kind = VC4_EVENT_KIND_UNIT, .length = 576, .time = VC4_CLOCK_RATE / 1000 * 48},
    };
    vc4_model *model;
    vc4_report *report;

    GIVES(VC4_ERR_UNSUPPORTED, vc4_model_open("mp4", streams, 1, NULL, &model));
    OK(vc4_model_open("ps", streams, 1, &options, &model));
    GIVES(VC4_ERR_INVALID, vc4_model_feed(model, &wrong));
    wrong.kind = VC4_EVENT_KIND_SAMPLE;
    GIVES(VC4_ERR_INVALID, vc4_model_feed(model, &wrong));
    for (size_t i = 0; i < sizeof events / sizeof *events; i++) {
        events[i].size = sizeof *events;
        OK(vc4_model_feed(model, &events[i]));
    }
    OK(vc4_model_close(model, &report));
    return report;
}

static int32_t verdict_of(vc4_report *report) {
    int32_t verdict;
    OK(vc4_report_verdict(report, &verdict));
    return verdict;
}

static void a_model_fed_with_events(void) {
    vc4_violation violation = VC4_INIT(vc4_violation);
    vc4_buffer_use use = VC4_INIT(vc4_buffer_use);
    int violations = 0;
    vc4_report *report = deliver(4096, &violations);

    CHECK(verdict_of(report) == VC4_VERDICT_CONFORMS && violations == 0);
    GIVES(VC4_END, vc4_report_violation(report, 0, &violation));
    OK(vc4_report_buffer_use(report, 0, &use));
    CHECK(use.capacity == 4096 && use.peak == 1152 && strcmp(use.unit, "bytes") == 0);
    OK(vc4_report_close(report));

    report = deliver(1024, &violations);
    CHECK(verdict_of(report) == VC4_VERDICT_VIOLATES && violations == 1);
    OK(vc4_report_violation(report, 0, &violation));
    CHECK(strcmp(violation.model, "P-STD") == 0 && strcmp(violation.rule, "overflow") == 0);
    CHECK(violation.amount == 1152 - 1024 && violation.stream == 0);
    OK(vc4_report_close(report));
}

static void a_model_fed_with_samples(const char *path) {
    vc4_reader *reader = open_reader(from_path(path), NULL);
    vc4_stream stream = VC4_INIT(vc4_stream);
    vc4_sample sample = VC4_INIT(vc4_sample);
    vc4_event event = {.size = sizeof event, .kind = VC4_EVENT_KIND_SAMPLE, .sample = &sample};
    vc4_buffer_use use = VC4_INIT(vc4_buffer_use);
    const vc4_stream *streams[] = {&stream};
    vc4_model *model;
    vc4_report *report;

    OK(vc4_reader_stream(reader, 0, &stream));
    OK(vc4_model_open(VC4_CODEC_MPEG4_VIDEO, streams, 1, NULL, &model));
    while (vc4_reader_read(reader, &sample) == VC4_OK)
        OK(vc4_model_feed(model, &event));
    OK(vc4_reader_close(reader));
    OK(vc4_model_close(model, &report));
    OK(vc4_report_buffer_use(report, 0, &use));
    CHECK(*use.model == 'V' && use.peak > 0);
    OK(vc4_report_close(report));
}

static void verifying(void) {
    vc4_options options = {.size = sizeof options, .flags = VC4_OPTION_TRACE};
    vc4_unchecked unchecked = VC4_INIT(vc4_unchecked);
    vc4_requirement requirement = VC4_INIT(vc4_requirement);
    vc4_input input = from_path("svc_spatial3.264");
    vc4_report *report;
    const char *json, *text;

    OK(vc4_verify(&input, NULL, &report));
    CHECK(verdict_of(report) == VC4_VERDICT_INCOMPLETE);
    OK(vc4_report_unchecked(report, 0, &unchecked));
    CHECK(unchecked.stream == VC4_SYSTEM_STREAM && strstr(unchecked.reason, "no buffer model"));
    OK(vc4_report_close(report));

    input.path = "vc4_filler_extractors.mp4";
    OK(vc4_verify(&input, NULL, &report));
    OK(vc4_report_note(report, 0, &text));
    CHECK(strstr(text, "mp4") != NULL);
    GIVES(VC4_END, vc4_report_note(report, 99, &text));
    OK(vc4_report_close(report));

    input.path = FILLER;
    OK(vc4_verify(&input, &options, &report));
    OK(vc4_report_requirement(report, 0, &requirement));
    CHECK(requirement.rate > 0 && requirement.buffer_size > 0);
    OK(vc4_report_render(report, VC4_RENDER_JSON, &json));
    OK(vc4_report_render(report, VC4_RENDER_HTML, &text));
    CHECK(strstr(text, "<svg") != NULL);
    GIVES(VC4_ERR_INVALID, vc4_report_render(report, 99, &text));
    fputs(json, stdout);
    OK(vc4_report_close(report));
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
    a_model_fed_with_events();
    a_model_fed_with_samples(argv[1]);
    verifying();
    return 0;
}
