/*
 * vc4kit: layered video (SMPTE VC-4 and H.264 SVC) in MPEG-2 transport streams,
 * program streams and MP4. Build with `pkg-config --cflags --libs vc4kit`.
 *
 *     vc4_input input = VC4_INIT(vc4_input);
 *     vc4_stream stream = VC4_INIT(vc4_stream);
 *     vc4_target target = VC4_INIT(vc4_target);
 *     vc4_sample sample = VC4_INIT(vc4_sample);
 *     vc4_reader *reader;
 *     vc4_status status;
 *     size_t i;
 *
 *     input.path = path;
 *     target.bounds = VC4_BOUND_LAYER;
 *     target.layer = 0; // The base, which every video has.
 *
 *     status = vc4_reader_open(&input, NULL, &reader);
 *     if (status == VC4_OK)
 *         status = vc4_reader_set_target(reader, &target);
 *     for (i = 0; status == VC4_OK && vc4_reader_stream(reader, i, &stream) == VC4_OK; i++)
 *         printf("stream %d is %s, layer %d\n", stream.id, stream.codec, stream.layer);
 *     while (status == VC4_OK && (status = vc4_reader_read(reader, &sample)) == VC4_OK)
 *         printf("stream %d: %zu bytes\n", sample.stream, sample.data_size);
 *     if (status < 0)
 *         fprintf(stderr, "%s\n", vc4_last_error());
 *     vc4_reader_close(reader);
 *
 * Structs. Start each from VC4_INIT, which sets `size` and zeroes the rest; zero
 * always means the default, or not known. Later versions add fields at the end.
 * A field beyond your `size` is neither read nor written. A field that the
 * library does not know is zeroed in what it fills, and must be zero in what it
 * takes (else VC4_ERR_UNSUPPORTED). So that structs can grow, a list of them is an
 * array of pointers. Only vc4_ratio has no `size`, and never changes.
 *
 * Ownership. Unless a call says otherwise, what you pass is only borrowed until
 * it returns. You never free what the library hands out, and never write to it.
 * Strings are UTF-8 (paths and box types: any bytes), end in NUL, and are never
 * NULL coming out; going in, NULL is the empty string.
 *
 * Handles. A call that opens one sets it to NULL if it fails. Values are never
 * reused, so a null, closed or mistyped handle always gives VC4_ERR_HANDLE, and
 * is safe to close. Closing ends the handle whatever it returns, unless that is
 * VC4_ERR_BUSY.
 *
 * Threads. Any thread may make any call, and different handles are independent.
 * Each call is marked "exclusive" (it gives VC4_ERR_BUSY and does nothing while
 * another exclusive call is at work on the handle) or "shared" (it may overlap
 * other calls).
 *
 * Callbacks. They may run on a thread of the library. For each handle or whole job,
 * those of one struct run one at a time, and none runs once it is closed or done.
 * They must return normally (no longjmp, no exception), and must not use the
 * handle that calls them. What they are passed is valid until they return.
 *
 * The process. The library holds a Go runtime. After fork, the child must not call
 * it before exec. Install every signal handler with SA_ONSTACK. dlclose leaves the
 * library loaded.
 */
#ifndef VC4KIT_H
#define VC4KIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define VC4_INIT(type) ([] { type v_ = type(); v_.size = sizeof v_; return v_; }())
extern "C" {
#else
#define VC4_INIT(type) { .size = sizeof(type) }
#endif

/* ---- Version and status ---- */

/* The major number is the soname's. The minor number rises with each release that adds
 * something. What 1.0 lacks is marked "since 1.1". */
#define VC4_API_MAJOR 1
#define VC4_API_MINOR 1
#define VC4_API_VERSION (VC4_API_MAJOR << 16 | VC4_API_MINOR)

/* The VC4_API_VERSION of the library in use. Shared. */
uint32_t vc4_api_version(void);

/* Errors are negative. Later versions may add more. */
typedef int32_t vc4_status;
enum {
    VC4_OK = 0,
    VC4_END = 1,              /* no more samples, or an index past the last */
    VC4_ERR_MALFORMED = -1,   /* the input breaks its format's rules */
    VC4_ERR_TRUNCATED = -2,   /* the input ends too early */
    VC4_ERR_UNSUPPORTED = -3, /* valid input, or a request, that cannot be served */
    VC4_ERR_LIMIT = -4,       /* the input is past one of vc4_limits */
    VC4_ERR_INVALID = -5,     /* a wrong argument */
    VC4_ERR_HANDLE = -6,      /* a null, closed or mistyped handle */
    VC4_ERR_BUSY = -7,        /* another call is at work on the handle */
    VC4_ERR_IO = -8,          /* a file or a callback failed */
    VC4_ERR_CANCELLED = -9,   /* the token was cancelled */
    VC4_ERR_PLUGIN = -10,     /* a plugin was refused, crashed, hung or broke the protocol */
    VC4_ERR_INTERNAL = -11    /* a fault of the library: close the handle */
};

/* A static name for any status, such as "malformed". Shared. */
const char *vc4_status_name(vc4_status status);

/* The cause and place of this thread's latest error. The text is the thread's
 * own, and stays until its next error. Shared. */
const char *vc4_last_error(void);

/* ---- Streams and samples ---- */

/* An exact fraction. 0/0 is not known. */
typedef struct vc4_ratio {
    int64_t num, den;
} vc4_ratio;

/* One span of an edit list, in ticks of the stream's timescale. */
typedef struct vc4_edit {
    size_t size;
    int64_t start;    /* the PTS at which it begins */
    int64_t duration; /* zero in the last span: to the end */
    vc4_ratio speed;  /* 0/0 is normal; 0/1 dwells */
    uint32_t flags;   /* VC4_EDIT_* */
} vc4_edit;
enum { VC4_EDIT_EMPTY = 1 << 0 }; /* nothing is presented */

/* A box or descriptor that only a writer of the same family can write again. */
typedef struct vc4_extension {
    size_t size;
    const char *family;  /* "mp4", "mpeg2" or a vendor's name */
    const char *type;    /* the box type or descriptor tag, as text */
    const char *summary; /* for a person */
    const uint8_t *data; /* the body, without its header */
    size_t data_size;
} vc4_extension;

/* An operating point: a decodable subset of a video. Its figures include all
 * that it depends on. */
typedef struct vc4_tier {
    size_t size;
    int32_t id;
    uint32_t flags;                   /* VC4_TIER_* */
    int32_t layer, temporal, quality; /* the highest ids */
    int32_t min_layer, min_temporal, min_quality;
    int32_t min_priority, max_priority;
    int32_t profile, level;
    int32_t width, height;
    vc4_ratio frame_rate;
    int64_t avg_bitrate, max_bitrate; /* bits a second */
    const int32_t *depends_on;        /* tier ids; NULL means all lower ones */
    size_t depends_on_count;
    const vc4_extension *const *extensions;
    size_t extension_count;
} vc4_tier;
enum { VC4_TIER_PROTECTED = 1 << 0 }; /* its NAL units are encrypted */

enum {
    VC4_KIND_DATA = 0,
    VC4_KIND_VIDEO = 1,
    VC4_KIND_AUDIO = 2,
    VC4_KIND_SUBTITLE = 3 /* since 1.1 */
};

enum {
    VC4_SCALABILITY_BASE = 0, /* the lowest layer of a video, and no other */
    VC4_SCALABILITY_SNR = 1,
    VC4_SCALABILITY_SPATIAL = 2,
    VC4_SCALABILITY_TEMPORAL = 3,
    VC4_SCALABILITY_COMBINED = 4,
    VC4_SCALABILITY_UNKNOWN = 5,
    VC4_SCALABILITY_VIEW = 6 /* another view of the scene, as in stereo video; since 1.1 */
};

enum {
    VC4_FIELDS_PROGRESSIVE = 0,
    VC4_FIELDS_SEPARATED = 1,
    VC4_FIELDS_PAIRED = 2,
    VC4_FIELDS_INTERLACED_FRAMES = 3,
    VC4_FIELDS_MIXED = 4
};

enum {
    VC4_STREAM_SVC = 1 << 0,           /* samples hold NAL units of H.264 Annex G */
    VC4_STREAM_COLOR_KNOWN = 1 << 1,   /* the color_ fields are given */
    VC4_STREAM_FULL_RANGE = 1 << 2,
    VC4_STREAM_LATM = 1 << 3,          /* frame AAC as LATM, not as ADTS */
    VC4_STREAM_CONSTANT_RATE = 1 << 4, /* coded for a constant bit rate */
    VC4_STREAM_VARIABLE_DELAY = 1 << 5, /* a decoder waits for a late picture */
    /* A VC-4 layer's headers announce quality refinement although max_quality is 0. Since 1.1. */
    VC4_STREAM_QUALITY_REFINEMENT = 1 << 6,
    VC4_STREAM_DISABLED = 1 << 7 /* it plays only if it is chosen; since 1.1 */
};

/* Codecs, each with the form of its samples; and of its configuration. MVC, HEVC,
 * HEVC_LAYER and LCEVC are since 1.1. A stream may have a codec that is not listed here. */
#define VC4_CODEC_H264 "h264"               /* NAL units behind 4-byte lengths; parameter sets likewise */
#define VC4_CODEC_SVC "h264-svc"            /* a dependency layer above 0, in the same form */
#define VC4_CODEC_MVC "h264-mvc"            /* a view above the first, in the same form */
#define VC4_CODEC_HEVC "hevc"               /* as H.264; VPS, SPS and PPS, then any SEI of the sample entry */
#define VC4_CODEC_HEVC_LAYER "hevc-layer"   /* a layer above 0 of SHVC or MV-HEVC, in the same form */
#define VC4_CODEC_LCEVC "lcevc"             /* a NAL unit behind its length; one with only the configuration */
#define VC4_CODEC_VC4 "vc4"                 /* segments with start codes; the sequence header */
#define VC4_CODEC_VC1 "vc1"                 /* a frame with start codes; sequence and entry point headers */
#define VC4_CODEC_MPEG1_VIDEO "mpeg1-video" /* a frame with its headers; the sequence header */
#define VC4_CODEC_MPEG2_VIDEO "mpeg2-video" /* likewise, with the extensions */
#define VC4_CODEC_MPEG4_VIDEO "mpeg4-video" /* a VOP with its headers; the headers up to the VOL */
#define VC4_CODEC_AAC "aac"                 /* a raw access unit; AudioSpecificConfig */
#define VC4_CODEC_MPEG_AUDIO "mpeg-audio"   /* a frame; none */
#define VC4_CODEC_AC3 "ac3"                 /* a sync frame; none */
#define VC4_CODEC_EAC3 "eac3"               /* the sync frames of 1536 samples; none */
#define VC4_CODEC_SVC_METADATA "svc-metadata" /* statements; the boxes of the sample entry */

/* Ties a stream to others in a way that vc4kit does not interpret. Since 1.1. */
typedef struct vc4_reference {
    size_t size;
    const char *type; /* as in MP4's track references: "tmcd", "chap" */
    const int32_t *streams; /* their ids */
    size_t stream_count;
} vc4_reference;

/* A named text: "title", "artist", "service_name", or a container's own name.
 * Since 1.1. */
typedef struct vc4_tag {
    size_t size;
    const char *name, *value; /* UTF-8, which may hold control characters */
    /* NULL, or the tag's bytes as its container had them. A writer of the same family
     * writes those again, unless name or value has been changed. */
    const vc4_extension *stored;
} vc4_tag;

/* Whom a stream is for. Since 1.1. */
enum {
    VC4_ROLE_DEFAULT = 1 << 0,           /* the one to play, of several of its kind */
    VC4_ROLE_AUDIO_DESCRIPTION = 1 << 1, /* the picture, told for those who cannot see it */
    VC4_ROLE_HARD_OF_HEARING = 1 << 2,   /* subtitles that tell of sounds, or clearer speech */
    VC4_ROLE_FORCED = 1 << 3,            /* subtitles that are shown although none are chosen */
    VC4_ROLE_COMMENTARY = 1 << 4         /* remarks on the work, such as its director's */
};

/* One layer of a video, or one audio or data stream. */
typedef struct vc4_stream {
    size_t size;
    int32_t id;             /* what samples refer to: unique, but not an index */
    int32_t kind;           /* VC4_KIND_* */
    uint32_t flags;         /* VC4_STREAM_* */
    uint32_t timescale;     /* ticks a second */
    const char *codec;      /* VC4_CODEC_*, or another name if it is unreadable */
    const char *source;     /* where the container keeps it: "PID 0x101" */
    const char *unreadable; /* if not empty, why it delivers no samples */
    const char *language;   /* ISO 639-2 */
    const uint8_t *config;  /* the decoder configuration at the first sample */
    size_t config_size;
    int64_t start, duration;          /* of the presentation, in ticks */
    int32_t profile, level;           /* as the codec numbers them */
    int64_t avg_bitrate, max_bitrate; /* of this stream alone, in bits a second */
    int64_t level_rate, level_size;   /* Rmax and Bmax, in bits a second and bits */
    int64_t hrd_rate, hrd_size;       /* the stream's own HRD or VBV parameters */

    /* Video. */
    int32_t width, height; /* in luma samples, after cropping */
    vc4_ratio frame_rate, pixel_aspect;
    int32_t fields;                                        /* VC4_FIELDS_* */
    int32_t color_primaries, color_transfer, color_matrix; /* ITU-T H.273 */
    int32_t matrix[9]; /* ISO/IEC 14496-12 display transformation; all zero is none */

    /* The place of a video stream among the layers of its video. */
    int32_t layer;       /* the VC-4 layer id or SVC dependency id */
    int32_t scalability; /* VC4_SCALABILITY_* */
    int32_t base_stream; /* in an enhancement layer, the stream id of the lowest */
    int32_t ref_layer;   /* in an enhancement layer, the layer id that it builds on */
    int32_t min_quality, max_quality, min_temporal, max_temporal;
    int32_t gop; /* the most pictures from one intra picture to the next */

    /* Audio. */
    int32_t sample_rate, channels;

    const vc4_tier *const *tiers; /* those the container defines with this top layer */
    size_t tier_count;
    const vc4_edit *const *edits;
    size_t edit_count;
    const int32_t *describes; /* the ids of the streams that metadata is about */
    size_t describes_count;
    const vc4_extension *const *extensions;
    size_t extension_count;

    /* The rest is since 1.1. */
    const vc4_reference *const *references;
    size_t reference_count;
    const char *name; /* for a player's menu */
    const vc4_tag *const *tags;
    size_t tag_count;
    uint32_t roles;                  /* VC4_ROLE_* */
    int32_t alternate_group;         /* if not 0, shared by streams of which one plays at a time */
    int32_t crop_width, crop_height; /* if not 0, the size to which the container cuts the pictures */
} vc4_stream;

/* Cover art. Since 1.1. */
typedef struct vc4_cover {
    size_t size;
    const char *media_type; /* "image/jpeg", "image/png" */
    const uint8_t *data;
    size_t data_size;
} vc4_cover;

/* A named part of a source. It lasts until the next one starts. Since 1.1. */
typedef struct vc4_chapter {
    size_t size;
    int64_t start_ns; /* a presentation time on the samples' timeline */
    const char *title;
} vc4_chapter;

/* The PID of a stream in a transport stream. Since 1.1. */
typedef struct vc4_stream_pid {
    size_t size;
    const char *source; /* the `source` of its vc4_stream */
    int32_t pid;
} vc4_stream_pid;

/* What a source says about itself as a whole. Since 1.1. */
typedef struct vc4_metadata {
    size_t size;
    const vc4_tag *const *tags;
    size_t tag_count;
    const vc4_cover *const *covers;
    size_t cover_count;
    const vc4_chapter *const *chapters;
    size_t chapter_count;
    /* What only a writer of the same family can write again. Those of the family "unread"
     * name what the reader has passed over. */
    const vc4_extension *const *extensions;
    size_t extension_count;
    int64_t created;   /* seconds since 1970 in UTC; 0 is unknown */
    int32_t matrix[9]; /* transforms the whole presentation; all zero is none */

    /* The numbers of a transport stream, which the setting "keep-ids" writes again.
     * They are zero for another format. */
    int32_t transport_stream_id;
    int32_t program;      /* program_number */
    int32_t network_id;   /* original_network_id, if there is an SDT */
    int32_t service_type; /* if there is an SDT */
    int32_t map_pid;      /* the PID of the PMT */
    int32_t clock_pid;    /* PCR_PID */
    const vc4_stream_pid *const *pids;
    size_t pid_count;
} vc4_metadata;

/* A run of a sample's bytes: a VC-4 sub-sample, or NAL units with their lengths. */
typedef struct vc4_part {
    size_t size;
    size_t length;
    uint32_t flags; /* VC4_PART_* */
    uint8_t kind;   /* VC4_PART_KIND_* */
    uint8_t temporal, quality, priority;
    uint16_t tier; /* with VC4_PART_HAS_TIER, the one that the file maps it to */
    uint8_t switching_distance;
    /* With VC4_PART_HAS_PRIORITY_LAYER, the one that an MP4 file's timed metadata gives it:
     * 0 to 255. Its type keeps it out of the padding of 1.0's struct. Since 1.1. */
    uint64_t priority_layer;
} vc4_part;
enum { VC4_PART_KIND_PICTURE = 0, VC4_PART_KIND_SEQUENCE_HEADER = 1, VC4_PART_KIND_USER_DATA = 2 };
enum {
    VC4_PART_DISCARDABLE = 1 << 0,
    VC4_PART_HAS_TIER = 1 << 1,
    /* Decoding can step up to this temporal id here, once switching_distance samples
     * of the id below have been decoded. */
    VC4_PART_SWITCHING = 1 << 2,
    VC4_PART_HAS_PRIORITY_LAYER = 1 << 3, /* since 1.1 */
    /* priority is from the timed metadata, and overrules the NAL unit headers. Since 1.1. */
    VC4_PART_PRIORITY_OVERRIDDEN = 1 << 4
};

/* What is added to a sample's DTS when its video is thinned to a tier. */
typedef struct vc4_retiming {
    size_t size;
    int64_t delta;
    int32_t tier;
} vc4_retiming;

enum {
    VC4_SAMPLE_RANDOM_ACCESS = 1 << 0, /* decoding of the layer can start here */
    VC4_SAMPLE_RECOVERY = 1 << 1,      /* such a start that is no IDR picture */
    VC4_SAMPLE_DISCONTINUITY = 1 << 2, /* a new time base, a loss, or a seek */
    VC4_SAMPLE_DAMAGED = 1 << 3,       /* some of its bytes are missing */
    VC4_SAMPLE_FIELD_PAIR = 1 << 4,
    VC4_SAMPLE_FIRST_FIELD = 1 << 5,
    VC4_SAMPLE_SECOND_FIELD = 1 << 6,
    VC4_SAMPLE_SPLICE_AFTER = 1 << 7,     /* the last before a splice point */
    VC4_SAMPLE_SEAMLESS_SPLICE = 1 << 29, /* the splice_ fields are given */
    VC4_SAMPLE_BYTE_STREAM = 1 << 30      /* framed for a decoder; no writer takes it */
};

enum { VC4_PICTURE_UNKNOWN = 0, VC4_PICTURE_I = 1, VC4_PICTURE_P = 2, VC4_PICTURE_B = 3 };

/* One layer's part of one access unit, or one unit of audio or data. */
typedef struct vc4_sample {
    size_t size;
    int32_t stream; /* its stream's id */
    uint32_t flags; /* VC4_SAMPLE_* */
    /* In ticks of the stream's timescale, on a timeline that all streams share.
     * Times do not wrap and may be negative; DTS rises within a stream. */
    int64_t dts, pts, duration;
    int64_t offset; /* where it starts in the input */
    const uint8_t *data;
    size_t data_size;
    const uint8_t *config; /* if not empty, the new decoder configuration */
    size_t config_size;
    const vc4_part *const *parts; /* if not empty, they label all of data, in order */
    size_t part_count;
    const vc4_retiming *const *retimings; /* by rising tier */
    size_t retiming_count;
    int32_t picture; /* VC4_PICTURE_* */
    int32_t splice_type;
    int64_t splice_next_dts;
    /* What the container says of a sample that is not parsed. Pass it on to the writer.
     * Since 1.1. */
    const uint8_t *extension;
    size_t extension_size;
} vc4_sample;

enum {
    VC4_BOUND_LAYER = 1 << 0,
    VC4_BOUND_TEMPORAL = 1 << 1,
    VC4_BOUND_QUALITY = 1 << 2,
    VC4_BOUND_PRIORITY = 1 << 3,
    VC4_BOUND_TIER = 1 << 4,
    VC4_BOUND_PRIORITY_LAYER = 1 << 5 /* since 1.1 */
};

/* Chooses the best operating point that meets every bound. */
typedef struct vc4_target {
    size_t size;
    uint32_t bounds; /* VC4_BOUND_*: which ids apply, priority_layer included; the rest are zero */
    int32_t layer, temporal, quality, priority, tier; /* the highest ids to keep */
    int32_t max_width, max_height;                    /* if positive */
    int64_t max_bitrate;                              /* average bits a second, if positive */
    int32_t priority_layer; /* the highest to keep, by an MP4 file's timed metadata; since 1.1 */
} vc4_target;

/* ---- Findings ---- */

/* Events and findings give times in ticks of this rate. */
#define VC4_CLOCK_RATE 27000000
/* The stream id of a program's tables, and of a finding about no one stream. */
#define VC4_SYSTEM_STREAM (-1)

/* Something that was skipped, repaired or assumed. */
typedef struct vc4_warning {
    size_t size;
    const char *message;
    const char *path; /* a box path, PID or stream; may be empty */
    int64_t offset;   /* negative if no one byte is meant */
    uint32_t flags;   /* VC4_WARNING_* */
} vc4_warning;
enum {
    VC4_WARNING_DAMAGE = 1 << 0, /* data may be lost */
    VC4_WARNING_GUESS = 1 << 1   /* the input may be misread, and the message ends in a remedy; since 1.1 */
};

/* A breach of one rule by one stream, with its repeats folded in. */
typedef struct vc4_violation {
    size_t size;
    const char *model;  /* "T-STD", "P-STD", "VBV", "carriage" ... */
    const char *rule;   /* a short fixed name: "overflow" */
    const char *clause; /* of the standard */
    const char *buffer; /* if the rule is about one: "TB" */
    const char *message;
    const char *unit;     /* of amount: "bytes", "bits", "macroblocks", "ticks" */
    int64_t amount;       /* by how much the worst breach passes the limit */
    int64_t time, offset; /* of the first breach; negative if not known */
    int64_t count, last_time;
    int32_t stream;
} vc4_violation;

/* A check that could not be made. It is no pass. */
typedef struct vc4_unchecked {
    size_t size;
    const char *model, *check, *reason, *remedy;
    int32_t stream;
} vc4_unchecked;

/* How full one buffer became. */
typedef struct vc4_buffer_use {
    size_t size;
    const char *model, *buffer, *unit;
    int64_t capacity, peak; /* in unit; a capacity of zero is not known */
    int64_t peak_time;
    int32_t stream;
} vc4_buffer_use;

/* The least that a decoder must offer a stream as it is delivered. */
typedef struct vc4_requirement {
    size_t size;
    int64_t rate, buffer_size; /* bits a second, bits */
    int32_t stream;
} vc4_requirement;

/* A row of the tables of ETSI TR 101 290. Since 1.1. */
typedef struct vc4_indicator {
    size_t size;
    const char *id, *name; /* "1.3.a", "PAT_error_2" */
    const char *message;   /* the first error, or why nothing was measured */
    int64_t count;         /* how often the error occurred; -1 if it was not measured */
    int64_t time, offset;  /* of the first error, as in vc4_violation; negative if not known */
    int32_t pid;           /* of the first error; negative if not known */
    int32_t priority;      /* 1 to 3 */
} vc4_indicator;

/* ---- Cancellation ---- */

typedef struct vc4_token vc4_token;

/* Makes a token, for the vc4_options of any number of calls. Shared. */
vc4_status vc4_token_open(vc4_token **token);

/* Makes all work that was given the token end with VC4_ERR_CANCELLED, now and in
 * future. It does not interrupt a callback. Shared, but not for a signal handler. */
vc4_status vc4_token_cancel(vc4_token *token);

/* Ends the handle, without cancelling the work that has it. Shared. */
vc4_status vc4_token_close(vc4_token *token);

/* ---- Formats and plugins ---- */

/* The built-in handlers and those of plugins. A plugin is a process, which starts
 * when the others do not serve, and runs until its registry ends. */
typedef struct vc4_registry vc4_registry;

typedef struct vc4_registry_options {
    size_t size;
    const char *const *folders; /* absolute; searched first for vc4-plugin-* */
    size_t folder_count;
    const char *const *pins; /* "FILE NAME=SHA-256 in hex"; if any, each plugin needs one */
    size_t pin_count;
    const char *const *env; /* "NAME=VALUE" for plugins, which inherit almost nothing */
    size_t env_count;
    const char *isolator; /* the vc4 command that VC4_OPTION_ISOLATE runs */
    int64_t start_timeout_ns, call_timeout_ns, shutdown_timeout_ns;
    uint32_t flags; /* VC4_REGISTRY_* */
} vc4_registry_options;
enum { VC4_REGISTRY_NO_DISCOVERY = 1 << 0 }; /* leave out VC4_PLUGIN_PATH and the install's folder */

/* What one format or codec can do. */
typedef struct vc4_handler {
    size_t size;
    const char *name, *description;
    const char *plugin;            /* its plugin's file; empty if it is built in */
    const char *const *extensions; /* of file names: ".mp4" */
    size_t extension_count;
    uint32_t flags; /* VC4_HANDLER_* */
} vc4_handler;
enum {
    VC4_HANDLER_READS = 1 << 0,
    VC4_HANDLER_WRITES = 1 << 1,
    VC4_HANDLER_EXTRACTS = 1 << 2,
    VC4_HANDLER_HAS_MODEL = 1 << 3,
    VC4_HANDLER_PARSES_HEADERS = 1 << 4
};

/* Makes a registry, for the vc4_options of any number of calls. `options` may be
 * NULL, and is copied. You close the registry. Shared. */
vc4_status vc4_registry_open(const vc4_registry_options *options, vc4_registry **registry);

/* Starts the plugin at a path, or all those in a folder. After an error, those
 * that did start can still be used. Shared. */
vc4_status vc4_registry_load(vc4_registry *registry, const char *path);

/* Describes the handler at an index, or returns VC4_END. Going past the built-in
 * ones starts every plugin that is found, and leaves out those that fail. Pointers
 * are valid until the registry is closed. Shared. */
vc4_status vc4_registry_handler(vc4_registry *registry, size_t index, vc4_handler *handler);

/* Ends the handle. Its plugins stop once no other handle or job uses it. Shared. */
vc4_status vc4_registry_close(vc4_registry *registry);

/* ---- Inputs, outputs and options ---- */

/* Each returns minus an errno value if it fails. Reading and writing return the
 * count of bytes, which may be short; reading returns 0 at the end. Seeking takes
 * SEEK_SET, SEEK_CUR or SEEK_END and returns the new position. */
typedef int64_t (*vc4_read_fn)(void *opaque, uint8_t *buffer, size_t size);
typedef int64_t (*vc4_write_fn)(void *opaque, const uint8_t *buffer, size_t size);
typedef int64_t (*vc4_seek_fn)(void *opaque, int64_t offset, int whence);

/* Memory, callbacks, or else a file. The memory and `opaque` are borrowed until
 * the handle is closed or the whole job has returned. */
typedef struct vc4_input {
    size_t size;
    const char *path;   /* with memory or callbacks, only a name for messages */
    const char *format; /* empty finds it from the content */
    const uint8_t *data;
    size_t data_size;
    vc4_read_fn read;
    vc4_seek_fn seek; /* NULL if the input cannot seek */
    void *opaque;
} vc4_input;

/* Callbacks, which start at position 0, or else a file, which appears only when it
 * is complete (a new fragmented one grows in place).
 * `opaque` is borrowed as that of an input is. */
typedef struct vc4_output {
    size_t size;
    const char *path;   /* with callbacks, only a name */
    const char *format; /* "ts", "m2ts", "ps", "mp4" ...; empty finds it from path */
    vc4_write_fn write;
    vc4_seek_fn seek; /* NULL if the output cannot seek; MP4 is then fragmented */
    vc4_read_fn read; /* with seek, lets VC4_OPTION_FAST_START move what is written */
    void *opaque;
    uint32_t flags; /* VC4_OUTPUT_* */
} vc4_output;
enum { VC4_OUTPUT_OVERWRITE = 1 << 0 }; /* a file may be replaced */

/* Bounds on what an input can make the library hold, with their defaults. */
typedef struct vc4_limits {
    size_t size;
    size_t max_sample_size;   /* 256 MiB */
    size_t max_box_depth;     /* 32 */
    size_t max_table_entries; /* 2^25, which bounds a track's samples too */
    size_t max_streams;       /* 256 */
    size_t max_expansion;     /* 256 MiB brought in by the extractors of one sample */
    size_t max_reorder;       /* 256 pictures */
    size_t max_queue_size;    /* 512 MiB waiting to be ordered or interleaved */
    size_t max_probe_size;    /* 32 MiB read to find the streams */
} vc4_limits;

enum {
    VC4_OPTION_STRICT = 1 << 0, /* damaged input is an error, not a warning */
    /* A reader frames samples as their codec's byte stream (Annex B for H.264, ADTS
     * or LATM for AAC), with the configuration wherever a decoder needs it. Such
     * samples have VC4_SAMPLE_BYTE_STREAM and no parts. */
    VC4_OPTION_BYTE_STREAM = 1 << 1,
    VC4_OPTION_AGGREGATE = 1 << 2,  /* MP4: group each SVC layer in aggregators */
    VC4_OPTION_FAST_START = 1 << 3, /* MP4: moov before the media data */
    VC4_OPTION_TRACE = 1 << 4,      /* keep buffer traces, for the plots of VC4_RENDER_HTML */
    VC4_OPTION_ISOLATE = 1 << 5     /* read untrusted input in a process of its own */
};

enum {
    VC4_TRACKS_DEFAULT = 0, /* per layer for VC-4, single for SVC */
    VC4_TRACKS_PER_LAYER = 1,
    VC4_TRACKS_SINGLE = 2,
    VC4_TRACKS_EXTRACTORS = 3
};

/* Wherever options are taken, NULL is the defaults, and those that do not apply
 * are ignored. All is copied; `opaque` is borrowed as that of an input is. */
typedef struct vc4_options {
    size_t size;
    uint32_t flags;         /* VC4_OPTION_* */
    int32_t program;        /* to read from a multiplex; zero is the first with video */
    vc4_ratio frame_rate;   /* of raw video, overruling what it states */
    const char *layers;     /* the JSON text of a VC-4 layer description */
    const vc4_limits *limits;
    vc4_token *token;
    vc4_registry *registry; /* NULL is a default one for this work alone */
    const char *const *use; /* handlers to prefer, with their header parser and model */
    size_t use_count;
    const char *const *params; /* "key=value" settings of a vendor's handler */
    size_t param_count;

    int32_t tracks;          /* MP4: VC4_TRACKS_* */
    int32_t nal_length_size; /* MP4: 1, 2 or 4 */
    int64_t fragment_ns;     /* MP4: the length of fragments, if positive */
    int64_t mux_rate;        /* TS and PS: bits a second; zero is variable */

    void (*on_warning)(void *opaque, const vc4_warning *warning);
    /* The first breach of each rule by each stream, as soon as it is found. */
    void (*on_violation)(void *opaque, const vc4_violation *violation);
    /* Bytes of input, now and then. A total of zero is not known. */
    void (*on_progress)(void *opaque, int64_t done, int64_t total);
    void *opaque;

    /* Options by the names of the command's flags, with their values as text:
     * "mux-rate=8M", or "faststart" for a switch. They overrule the fields above, and
     * reach options that have no field. What vc4_input, vc4_output, vc4_target and
     * vc4_registry_options hold is not among them. An unknown name gives
     * VC4_ERR_UNSUPPORTED. Since 1.1. */
    const char *const *settings;
    size_t setting_count;
} vc4_options;

/* ---- Reading ---- */

typedef struct vc4_reader vc4_reader;

typedef struct vc4_info {
    size_t size;
    const char *format;      /* the name of the handler that reads the input */
    const int32_t *programs; /* all those of a multiplex */
    size_t program_count;
    int32_t program; /* the one being read */
} vc4_info;

/* Reads enough of an input to describe its streams. You close the reader. Shared. */
vc4_status vc4_reader_open(const vc4_input *input, const vc4_options *options, vc4_reader **reader);

/* Describes the input. Pointers are valid until the reader is closed. Exclusive. */
vc4_status vc4_reader_info(vc4_reader *reader, vc4_info *info);

/* Gives the source's metadata as of the last sample: a transport stream may name
 * its service only after some seconds. Pointers are valid until the reader is closed.
 * Exclusive. Since 1.1. */
vc4_status vc4_reader_metadata(vc4_reader *reader, vc4_metadata *metadata);

/* Describes the stream at an index, or returns VC4_END. The layers of a video come
 * lowest first, without those that a target set before reading drops. A stream that
 * starts late is appended before its first sample. Pointers are valid until the
 * reader is closed. Exclusive. */
vc4_status vc4_reader_stream(vc4_reader *reader, size_t index, vc4_stream *stream);

/* As vc4_reader_stream, by id. An unknown id is VC4_ERR_INVALID. Exclusive. */
vc4_status vc4_reader_find_stream(vc4_reader *reader, int32_t id, vc4_stream *stream);

/* Describes the operating point at an index, or returns VC4_END. They are the tiers
 * of the first layered video (or else the first video). Where the file states none,
 * the first call measures them in one more pass over an input that can seek.
 * Pointers are valid until the reader is closed. Exclusive. */
vc4_status vc4_reader_tier(vc4_reader *reader, size_t index, vc4_tier *tier);

/* Chooses the operating point; NULL keeps everything. Once samples have been read,
 * the change takes effect at the next valid switching point. After an error the
 * earlier target stands. Shared, but it excludes itself and vc4_reader_close. */
vc4_status vc4_reader_set_target(vc4_reader *reader, const vc4_target *target);

/* Fills in the next sample, or returns VC4_END. A video's samples come by rising DTS,
 * lower layers first. Pointers are valid until the next call that reads, seeks or
 * closes; the data has no padding after it. Exclusive. */
vc4_status vc4_reader_read(vc4_reader *reader, vc4_sample *sample);

/* As vc4_reader_read, for 1 to `capacity` samples at once, which costs less where
 * they are tiny. It waits for each, so it does not suit a live input. `count` gets
 * their number, which may be short at any time (a large sample ends the call), and is
 * 0 unless the status is VC4_OK: an end or error behind some samples is the status of
 * the next read. Exclusive. */
vc4_status vc4_reader_read_many(vc4_reader *reader, vc4_sample *const *samples, size_t capacity, size_t *count);

/* Moves to the last random access point presented at or before a time on the
 * samples' timeline, or else to the first. `reached_ns`, unless NULL, gets its time.
 * An input that cannot seek gives VC4_ERR_UNSUPPORTED and stays put. Exclusive. */
vc4_status vc4_reader_seek(vc4_reader *reader, int64_t time_ns, int64_t *reached_ns);

/* Frees the reader and all that it handed out, once any callback of its that is
 * running has returned. Exclusive. */
vc4_status vc4_reader_close(vc4_reader *reader);

/* ---- Writing ---- */

typedef struct vc4_writer vc4_writer;

/* Starts an output. You end it with vc4_writer_close or vc4_writer_abort. Shared. */
vc4_status vc4_writer_open(const vc4_output *output, const vc4_options *options, vc4_writer **writer);

/* Sets the output's metadata, which is copied. Call it before the first stream is
 * added, and again if it changes. The format keeps what it has a place for. Exclusive.
 * Since 1.1. */
vc4_status vc4_writer_set_metadata(vc4_writer *writer, const vc4_metadata *metadata);

/* Declares a stream before its first sample, the layers of a video lowest first. It
 * is copied. If the output cannot hold it, or no longer can, the status is
 * VC4_ERR_UNSUPPORTED and the writer stays usable. Exclusive. */
vc4_status vc4_writer_add_stream(vc4_writer *writer, const vc4_stream *stream);

/* Takes samples in the order in which a reader gives them, and keeps no pointer.
 * After any error here but VC4_ERR_BUSY the output cannot be finished. Exclusive. */
vc4_status vc4_writer_write(vc4_writer *writer, const vc4_sample *sample);

/* Finishes the output and frees the writer. Only VC4_OK means that the output is
 * whole; after an error, it is as after vc4_writer_abort. Exclusive. */
vc4_status vc4_writer_close(vc4_writer *writer);

/* Frees the writer, leaving any earlier file of its name as it was. Exclusive. */
vc4_status vc4_writer_abort(vc4_writer *writer);

/* ---- Reports ---- */

typedef struct vc4_report vc4_report;

enum { VC4_VERDICT_CONFORMS = 1, VC4_VERDICT_VIOLATES = 2, VC4_VERDICT_INCOMPLETE = 3 };
enum { VC4_RENDER_TEXT = 0, VC4_RENDER_JSON = 1, VC4_RENDER_HTML = 2 };

/* Gives a VC4_VERDICT_*. Incomplete is no violation, but a check not made. Exclusive. */
vc4_status vc4_report_verdict(vc4_report *report, int32_t *verdict);

/* Each gives the finding at an index, or returns VC4_END. Pointers are valid until
 * the report is closed. Exclusive. */
vc4_status vc4_report_violation(vc4_report *report, size_t index, vc4_violation *violation);
vc4_status vc4_report_unchecked(vc4_report *report, size_t index, vc4_unchecked *unchecked);
vc4_status vc4_report_buffer_use(vc4_report *report, size_t index, vc4_buffer_use *use);
vc4_status vc4_report_requirement(vc4_report *report, size_t index, vc4_requirement *requirement);
vc4_status vc4_report_note(vc4_report *report, size_t index, const char **note);
/* There are indicators only with the setting "profile=dvb". Since 1.1. */
vc4_status vc4_report_indicator(vc4_report *report, size_t index, vc4_indicator *indicator);

/* Gives the whole report as a VC4_RENDER_*, as `vc4 verify` writes it. The text is
 * valid until the report is closed. Exclusive. */
vc4_status vc4_report_render(vc4_report *report, int32_t form, const char **text);

/* Frees the report and all that it handed out. Exclusive. */
vc4_status vc4_report_close(vc4_report *report);

/* ---- Whole jobs ---- */

/* Writes the streams of the inputs to one output, thinned to a target unless that is
 * NULL. A stream that cannot be read or held is left out with a warning. Raw VC-4
 * inputs become the layers of the first video. Shared. */
vc4_status vc4_remux(const vc4_input *const *inputs, size_t input_count, const vc4_output *output,
                     const vc4_target *target, const vc4_options *options);

/* Checks an input against the carriage rules and buffer models of its format. A
 * violation is no error. You close the report. Shared. */
vc4_status vc4_verify(const vc4_input *input, const vc4_options *options, vc4_report **report);

/* ---- Buffer models ---- */

typedef struct vc4_model vc4_model;

enum {
    /* A PCR or SCR: the byte at `position`, which holds the last bit of its base,
     * arrives at `time`. `rate` is a pack's mux rate in bits a second. */
    VC4_EVENT_KIND_CLOCK = 1,
    /* `count` packets of one stream in a row from `position`, each of `length` bytes
     * that end in `header` bytes of PES header and then `payload` bytes of stream.
     * In a program stream, `buffer_size` is P-STD_buffer_size in bytes, once known. */
    VC4_EVENT_KIND_PACKETS = 2,
    /* An access unit that takes the next `length` bytes of its stream's payload and
     * is decoded at `time`. It comes after the packets that hold it. */
    VC4_EVENT_KIND_UNIT = 3,
    VC4_EVENT_KIND_STREAM = 4, /* `description` is new or has changed */
    VC4_EVENT_KIND_SAMPLE = 5, /* `sample`, as a reader gives it */
    /* The 192-byte packet at `position` has the arrival time stamp `time`, unwrapped. Since 1.1. */
    VC4_EVENT_KIND_ARRIVAL = 6,
    /* The input has ended, perhaps where a capture was cut, so packets after the last PCR are
     * not judged. Without this event they arrive at the rate before them. Since 1.1. */
    VC4_EVENT_KIND_END = 7,
    /* `stream` has further data, from `offset` on, in packets that no event tells of. The findings
     * are then about a part of it. Since 1.1. */
    VC4_EVENT_KIND_UNOBSERVED = 8
};

enum {
    VC4_EVENT_DISCONTINUITY = 1 << 0, /* the clock starts a new time base */
    VC4_EVENT_DISCARD = 1 << 1        /* the unit is bytes that are in no access unit */
};

/* One step in the delivery of a container's bytes. */
typedef struct vc4_event {
    size_t size;
    int32_t kind;      /* VC4_EVENT_KIND_* */
    uint32_t flags;    /* VC4_EVENT_* */
    int32_t stream;    /* a stream's id, or VC4_SYSTEM_STREAM */
    int32_t time_base; /* the count of clock discontinuities before `time` */
    int64_t offset;    /* in the file, for findings */
    int64_t position;  /* in the multiplex, by which arrival is timed */
    int64_t time;      /* in ticks of VC4_CLOCK_RATE, unwrapped */
    int64_t rate;
    size_t count, length, header, payload, buffer_size;
    const vc4_stream *description;
    const vc4_sample *sample;
} vc4_event;

/* Starts the model of a format: "ts" (T-STD), "ps" (P-STD) or a vendor's; or that of
 * VC4_CODEC_MPEG4_VIDEO (VBV, VCV and VMV), which is fed samples. The streams are
 * copied. You close the model. Shared. */
vc4_status vc4_model_open(const char *name, const vc4_stream *const *streams, size_t stream_count,
                          const vc4_options *options, vc4_model **model);

/* Takes the next event, clocks and packets in the order of the file, and keeps no
 * pointer. A violation is no error. Exclusive. */
vc4_status vc4_model_feed(vc4_model *model, const vc4_event *event);

/* Runs the model to its end and frees it. `report`, unless NULL, gets the findings,
 * and you close it. Exclusive. */
vc4_status vc4_model_close(vc4_model *model, vc4_report **report);

#ifdef __cplusplus
}
#endif

#endif
