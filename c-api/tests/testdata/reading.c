/* Sources, descriptions, seeking, operating points, and what goes wrong in reading. */
#include "check.h"

static void layers_equal_their_raw_files(vc4_input input) {
    file layers[] = {load("vc4_filler_layer1.vc4"), load("vc4_filler_layer2.vc4")};
    vc4_reader *reader = open_reader(input, NULL);
    vc4_stream stream = VC4_INIT(vc4_stream);
    vc4_sample sample = VC4_INIT(vc4_sample);
    vc4_info info = VC4_INIT(vc4_info);

    OK(vc4_reader_info(reader, &info));
    CHECK(strcmp(info.format, "ts") == 0 && info.program_count == 1 && info.programs[0] == info.program);
    OK(vc4_reader_stream(reader, 2, &stream));
    CHECK(strcmp(stream.codec, VC4_CODEC_VC4) == 0 && stream.layer == 2 && stream.ref_layer == 1);
    CHECK(stream.scalability == VC4_SCALABILITY_SPATIAL && stream.timescale == 90000);
    GIVES(VC4_END, vc4_reader_stream(reader, FILLER_LAYERS, &stream));
    while (vc4_reader_read(reader, &sample) == VC4_OK) {
        OK(vc4_reader_find_stream(reader, sample.stream, &stream));
        if (stream.layer > 0) {
            file *f = &layers[stream.layer - 1];
            CHECK(memcmp(f->data + f->position, sample.data, sample.data_size) == 0);
            f->position += sample.data_size;
        }
    }
    CHECK(strcmp(info.format, "ts") == 0);
    OK(vc4_reader_close(reader));
    for (int i = 0; i < 2; i++) {
        CHECK(layers[i].position == layers[i].size);
        free(layers[i].data);
    }
}

static void seeking(vc4_input input) {
    vc4_reader *reader = open_reader(input, NULL);
    vc4_sample sample = VC4_INIT(vc4_sample);
    int64_t start, reached;

    OK(vc4_reader_seek(reader, 0, &start));
    OK(vc4_reader_seek(reader, start + 1000000000, &reached));
    CHECK(reached == start + 800000000); /* the twentieth picture at 25 Hz */
    OK(vc4_reader_read(reader, &sample));
    CHECK((sample.flags & VC4_SAMPLE_RANDOM_ACCESS) && (sample.flags & VC4_SAMPLE_DISCONTINUITY));
    CHECK(drain(reader).samples == 30 * FILLER_LAYERS - 1);
}

static void sources(void) {
    file f = load(FILLER);
    vc4_input pipe = from_callbacks(&f);
    vc4_reader *reader;

    pipe.seek = NULL;
    vc4_input inputs[] = {from_path(FILLER), from_memory(&f), from_callbacks(&f), pipe};
    for (size_t i = 0; i < 4; i++) {
        f.position = 0;
        layers_equal_their_raw_files(inputs[i]);
    }
    for (size_t i = 0; i < 3; i++) {
        f.position = 0;
        seeking(inputs[i]);
    }
    f.position = 0;
    reader = open_reader(pipe, NULL);
    GIVES(VC4_ERR_UNSUPPORTED, vc4_reader_seek(reader, 0, NULL));
    CHECK(drain(reader).samples == FILLER_SAMPLES);
    free(f.data);
}

/* All samples of a call are valid together, and are those of single reads, as is
 * the status that ends them. Returns the most that one call gave. */
static size_t many_equal_single_reads(vc4_input input, const vc4_options *options, vc4_status end) {
    vc4_reader *one = open_reader(input, options), *many = open_reader(input, options);
    vc4_sample want = VC4_INIT(vc4_sample);
    vc4_status status;
    size_t most = 0;
    batch b;

    for (start_batch(&b); (status = read_batch(many, &b)) == VC4_OK; most = b.count > most ? b.count : most) {
        for (vc4_sample *got = b.samples; got < b.samples + b.count; got++) {
            OK(vc4_reader_read(one, &want));
            CHECK(got->stream == want.stream && got->dts == want.dts && got->flags == want.flags);
            CHECK(got->data_size == want.data_size && memcmp(got->data, want.data, want.data_size) == 0);
            CHECK(got->part_count == want.part_count && got->config_size == want.config_size);
            for (size_t i = 0; i < want.part_count; i++)
                CHECK(got->parts[i]->length == want.parts[i]->length && got->parts[i]->temporal == want.parts[i]->temporal);
        }
    }
    CHECK(status == end && b.count == 0);
    GIVES(end, vc4_reader_read(one, &want));
    OK(vc4_reader_close(one));
    OK(vc4_reader_close(many));
    return most;
}

static void reading_many(void) {
    vc4_options strict = {.size = sizeof strict, .flags = VC4_OPTION_STRICT};
    vc4_options framed = {.size = sizeof framed, .flags = VC4_OPTION_BYTE_STREAM};
    vc4_reader *reader = open_reader(from_path(FILLER), NULL);
    file f = load(FILLER);
    batch b;

    CHECK(many_equal_single_reads(from_path("svc_spatial3_gpac.ts"), NULL, VC4_END) > 1);
    CHECK(many_equal_single_reads(from_path(FILLER), &framed, VC4_END) > 1);
    memset(f.data + f.size / 188 * 3 / 4 * 188, 0, 188);
    CHECK(many_equal_single_reads(from_memory(&f), &strict, VC4_ERR_MALFORMED) > 1);

    start_batch(&b);
    GIVES(VC4_ERR_INVALID, vc4_reader_read_many(reader, b.list, 0, &b.count));
    GIVES(VC4_ERR_INVALID, vc4_reader_read_many(reader, b.list, 1, NULL));
    b.list[1] = NULL;
    GIVES(VC4_ERR_INVALID, read_batch(reader, &b));
    CHECK(drain(reader).samples == FILLER_SAMPLES);
    free(f.data);
}

static void operating_points(void) {
    vc4_reader *reader = open_reader(from_path("svc_spatial3_gpac.ts"), NULL);
    vc4_target target = {.size = sizeof target, .bounds = VC4_BOUND_TIER, .tier = 5};
    vc4_tier tier = VC4_INIT(vc4_tier);
    size_t count = 0;

    for (; vc4_reader_tier(reader, count, &tier) == VC4_OK; count++)
        CHECK(tier.layer == (int)count / 4 && tier.temporal == (int)count % 4 && tier.width == 176 << tier.layer);
    CHECK(count == 12);
    OK(vc4_reader_set_target(reader, &target));
    CHECK(drain(reader).samples == 24); /* as in svc_operating_points.tsv */
}

static void changing_the_operating_point(void) {
    vc4_reader *reader = open_reader(from_path(FILLER), NULL);
    vc4_target base = {.size = sizeof base, .bounds = VC4_BOUND_LAYER};
    vc4_sample sample = VC4_INIT(vc4_sample);

    OK(vc4_reader_set_target(reader, &base));
    for (int i = 0; i < 15; i++) {
        OK(vc4_reader_read(reader, &sample));
        CHECK(sample.stream == 0);
    }
    OK(vc4_reader_set_target(reader, NULL));
    CHECK(drain(reader).samples == 5 + 30 * FILLER_LAYERS); /* from the next random access point */
}

static void layer_description(void) {
    vc4_options options = VC4_INIT(vc4_options);
    vc4_stream stream = VC4_INIT(vc4_stream);
    vc4_input input = from_path(FILLER);
    vc4_reader *reader;

    options.layers = "{\"layers\": [{\"id\": 2, \"width\": 704, \"height\": 576, \"rmax\": 4000000}]}";
    reader = open_reader(input, &options);
    OK(vc4_reader_stream(reader, 2, &stream));
    CHECK(stream.width == 704 && stream.height == 576 && stream.level_rate == 4000000);
    OK(vc4_reader_close(reader));
    options.layers = "{\"layers\": [{\"id\": 2, \"widht\": 704}]}";
    GIVES(VC4_ERR_INVALID, vc4_reader_open(&input, &options, &reader));
    SAYS("widht");
}

/* Returns the status that ends reading. */
static vc4_status outcome(vc4_input input, const vc4_options *options) {
    vc4_sample sample = VC4_INIT(vc4_sample);
    vc4_reader *reader;
    vc4_status status = vc4_reader_open(&input, options, &reader);
    while (status == VC4_OK)
        status = vc4_reader_read(reader, &sample);
    if (reader)
        OK(vc4_reader_close(reader));
    return status;
}

static void count_damage(void *opaque, const vc4_warning *warning) {
    CHECK(warning->size == sizeof *warning && *warning->message);
    *(int *)opaque += (warning->flags & VC4_WARNING_DAMAGE) && warning->offset > 0;
}

static int64_t read_fails(void *opaque, uint8_t *buffer, size_t size) {
    (void)buffer;
    return opaque ? (int64_t)size + 1 : -EIO;
}

static void failures(void) {
    file f = load(FILLER), text = load("svc_operating_points.tsv");
    vc4_limits limits = {.size = sizeof limits, .max_streams = 2};
    int damage = 0;
    vc4_options options = {.size = sizeof options, .limits = &limits, .on_warning = count_damage, .opaque = &damage};
    vc4_input input = from_memory(&f);

    GIVES(VC4_ERR_LIMIT, outcome(input, &options));
    memset(&limits.max_sample_size, 0xFF, sizeof limits - sizeof limits.size);
    GIVES(VC4_END, outcome(input, &options));
    CHECK(damage == 0);
    memset(f.data + 200 * 188, 0, 3 * 188);
    GIVES(VC4_END, outcome(input, &options));
    CHECK(damage > 0);
    options.flags = VC4_OPTION_STRICT;
    GIVES(VC4_ERR_MALFORMED, outcome(input, &options));
    SAYS("byte");
    GIVES(VC4_ERR_UNSUPPORTED, outcome(from_memory(&text), NULL));
    input.data_size = 0;
    GIVES(VC4_ERR_TRUNCATED, outcome(input, NULL));

    input = (vc4_input){.size = sizeof input, .read = read_fails};
    GIVES(VC4_ERR_IO, outcome(input, NULL));
    SAYS("input/output error");
    input.opaque = &input;
    GIVES(VC4_ERR_IO, outcome(input, NULL));
    SAYS("for a buffer of");
    free(f.data);
    free(text.data);
}

static void cancellation(void) {
    vc4_options options = VC4_INIT(vc4_options);
    vc4_sample sample = VC4_INIT(vc4_sample);
    vc4_reader *reader;

    OK(vc4_token_open(&options.token));
    reader = open_reader(from_path(FILLER), &options);
    OK(vc4_reader_read(reader, &sample));
    OK(vc4_token_cancel(options.token));
    GIVES(VC4_ERR_CANCELLED, vc4_reader_read(reader, &sample));
    GIVES(VC4_ERR_CANCELLED, outcome(from_path(FILLER), &options));
    OK(vc4_token_close(options.token));
    OK(vc4_reader_close(reader));
}

int main(void) {
    sources();
    reading_many();
    operating_points();
    changing_the_operating_point();
    layer_description();
    failures();
    cancellation();
    return 0;
}
