package opaque

import "github.com/vc4kit/vc4kit/sdk"

// Named is what is known of a type of sample entry without a codec definition.
type Named struct {
	Codec sdk.Codec
	// ConfigBox is the entry's box that a decoder needs, if there is one.
	ConfigBox string
	// isoSound says that the sound has an entry of this type in ISO files too.
	isoSound bool
}

var names = index(map[Named][]string{
	{Codec: "hevc", ConfigBox: "hvcC"}:   {"hvc1", "hev1", "hvc2", "hev2", "dvh1", "dvhe"},
	{Codec: "l-hevc", ConfigBox: "lhvC"}: {"lhv1", "lhe1"},
	{Codec: "vvc", ConfigBox: "vvcC"}:    {"vvc1", "vvi1"},
	{Codec: "evc", ConfigBox: "evcC"}:    {"evc1"},
	{Codec: "av1", ConfigBox: "av1C"}:    {"av01", "dav1"},
	{Codec: "vp8", ConfigBox: "vpcC"}:    {"vp08"},
	{Codec: "vp9", ConfigBox: "vpcC"}:    {"vp09"},
	{Codec: "h263"}:                      {"s263", "h263", "H263"},
	{Codec: "prores"}:                    {"apco", "apcs", "apcn", "apch", "ap4h", "ap4x"},
	{Codec: "prores-raw"}:                {"aprn", "aprh"},
	{Codec: "dnxhd"}:                     {"AVdn", "AVdh"},
	{Codec: "dv"}:                        {"dvc ", "dvcp", "dvpp", "dv5n", "dv5p", "dvhp", "dvhq", "dvh2", "dvh3", "dvh5", "dvh6"},
	{Codec: "mjpeg"}:                     {"jpeg", "mjpa", "AVDJ", "dmb1"},
	{Codec: "jpeg2000"}:                  {"mjp2"},
	{Codec: "dirac"}:                     {"drac"},
	{Codec: "cineform"}:                  {"CFHD"},
	{Codec: "cinepak"}:                   {"cvid"},
	{Codec: "svq1"}:                      {"SVQ1"},
	{Codec: "svq3"}:                      {"SVQ3"},
	{Codec: "qtrle"}:                     {"rle "},
	{Codec: "raw-video"}:                 {"raw ", "2vuy", "yuv2", "yuvs"},

	{Codec: "amr-nb", isoSound: true}:                     {"samr"},
	{Codec: "amr-wb", isoSound: true}:                     {"sawb"},
	{Codec: "alac", ConfigBox: "alac", isoSound: true}:    {"alac"},
	{Codec: "flac", ConfigBox: "dfLa", isoSound: true}:    {"fLaC"},
	{Codec: "opus", ConfigBox: "dOps", isoSound: true}:    {"Opus"},
	{Codec: "dts", ConfigBox: "ddts", isoSound: true}:     {"dtsc", "dtsh", "dtsl", "dtse"},
	{Codec: "dts-uhd", ConfigBox: "udts", isoSound: true}: {"dtsx", "dtsy"},
	{Codec: "truehd", ConfigBox: "dmlp", isoSound: true}:  {"mlpa"},
	{Codec: "ac4", ConfigBox: "dac4", isoSound: true}:     {"ac-4"},
	{Codec: "mpeg-h", ConfigBox: "mhaC", isoSound: true}:  {"mha1", "mha2", "mhm1", "mhm2"},
	{Codec: "mp4a", isoSound: true}:                       {"mp4a"},
	{Codec: "wma"}:                                        {"owma", "wma "},
	{Codec: "adpcm-ima-qt"}:                               {"ima4"},
	{Codec: "adpcm-ms"}:                                   {"ms\x00\x02"},
	{Codec: "adpcm-ima-wav"}:                              {"ms\x00\x11"},
	{Codec: "gsm"}:                                        {"agsm"},
	{Codec: "speex"}:                                      {"spex", "SPXN"},
	{Codec: "nellymoser"}:                                 {"nmos"},

	{Codec: "timed-text"}:                {"tx3g"},
	{Codec: "quicktime-text"}:            {"text"},
	{Codec: "webvtt", ConfigBox: "vttC"}: {"wvtt"},
	{Codec: "ttml"}:                      {"stpp", "dfxp"},
	{Codec: "cea-608"}:                   {"c608"},
	{Codec: "cea-708"}:                   {"c708"},
	{Codec: "rtp"}:                       {"rtp "},
	{Codec: "gopro-metadata"}:            {"gpmd"},
	{Codec: "camera-motion"}:             {"camm"},
	{Codec: "timecode"}:                  {"tmcd", "tc64"},
	{Codec: "timed-metadata"}:            {"mebx", "mett", "metx", "urim"},
})

func index(types map[Named][]string) map[string]Named {
	byType := map[string]Named{}
	for named, list := range types {
		for _, entry := range list {
			byType[entry] = named
		}
	}
	return byType
}

// objectTypes names what the entries mp4a, mp4v and mp4s hold, by objectTypeIndication.
var objectTypes = map[byte]sdk.Codec{
	0x6C: "mjpeg", 0x6D: "png", 0x6E: "jpeg2000", 0xA4: "dirac", 0xA9: "dts", 0xB1: "vp9",
	0xDD: "vorbis", 0xE0: "dvd-subtitle", 0xE1: "qcelp",
}

// Name returns what is known of an entry. Its Codec is empty if that is nothing.
// objectType is from the entry's esds box.
func Name(entry string, objectType byte) Named {
	if c := objectTypes[objectType]; c != "" {
		return Named{Codec: c}
	}
	return names[entry]
}

// KindOf returns the kind of stream in a track of a handler type.
func KindOf(handler string) sdk.Kind {
	switch handler {
	case "vide", "auxv":
		return sdk.KindVideo
	case "soun":
		return sdk.KindAudio
	case "sbtl", "subt", "text", "clcp", "subp":
		return sdk.KindSubtitle
	}
	return sdk.KindData
}
