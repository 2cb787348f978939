package vc4_test

import (
	"encoding/binary"
	"errors"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec/vc4"
)

const descriptionText = `{
  "version": 1,
  "layers": [
    {"id": 1, "ref": 0, "scalability": "snr", "profile": 1, "level": 0, "gop": 10, "frame_rate": 29.97},
    {"id": 2, "ref": 1, "scalability": "spatial", "width": 352, "height": 288, "frame_rate": "50/2",
     "fields": "paired-fields", "min_quality": 0, "max_quality": 3, "level": null,
     "rmax": 2e6, "bmax": 4000000, "hrd_rate": 5, "hrd_buffer_size": 6, "cbr": true, "variable_delay": true}
  ],
  "start_codes": {"sequence": "0x41", "frame": 66, "user_data": ["0x45", "0X4a"]}
}`

var description = &sdk.LayerDescription{
	Layers: []sdk.LayerFacts{
		{ID: 1, Ref: new(0), Scalability: sdk.ScalabilitySNR, Profile: new(1), Level: new(0), GOP: 10, FrameRate: sdk.NewRatio(30000, 1001)},
		{
			ID: 2, Ref: new(1), Scalability: sdk.ScalabilitySpatial, Width: 352, Height: 288, FrameRate: sdk.NewRatio(25, 1),
			Fields: new(sdk.PairedFields), MinQuality: new(0), MaxQuality: new(3),
			Buffering: sdk.Buffering{LevelRate: 2e6, LevelSize: 4e6, Rate: 5, Size: 6, ConstantRate: true, VariableDelay: true},
		},
	},
	StartCodes: map[byte]sdk.SegmentKind{0x41: sdk.SegmentSequence, 0x42: sdk.SegmentFrame, 0x45: sdk.SegmentUserData, 0x4A: sdk.SegmentUserData},
}

func inUTF16(order binary.AppendByteOrder, text string) (data []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return data
}

func TestParseDescription(t *testing.T) {
	windows := strings.ReplaceAll(descriptionText, "\n", "\r\n")
	marshalled, err := vc4.MarshalDescription(description)
	testkit.Must(t, err)
	for name, data := range map[string][]byte{
		"plain":          []byte(descriptionText),
		"marshalled":     marshalled,
		"BOM":            []byte("\uFEFF" + windows),
		"UTF-16LE":       inUTF16(binary.LittleEndian, "\uFEFF"+windows),
		"UTF-16BE":       inUTF16(binary.BigEndian, "\uFEFF"+windows),
		"UTF-16LE, bare": inUTF16(binary.LittleEndian, windows),
		"UTF-16BE, bare": inUTF16(binary.BigEndian, windows),
	} {
		got, err := vc4.ParseDescription(data)
		if diff := cmp.Diff(description, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestDescriptionErrorsNameLineAndField(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{`"version": 1`, `"next": 0, "version": 2`, "line 2, version: must be the number 1"},
		{`"width"`, `"widht"`, `line 5, layers[1].widht: unknown key "widht"`},
		{`"gop": 10`, `"gop": 10, "gop": 11`, "line 4, layers[0].gop: is given twice"},
		{`352`, `"352"`, `line 5, layers[1].width: must be a whole number, not the text "352"`},
		{`352`, `352.5`, "layers[1].width: must be a whole number"},
		{`352`, `65536`, "line 5, layers[1].width: 65536 is not from 0 to 65535"},
		{`"height": 288,`, ``, "layers[1].width: is given without a height"},
		{`"id": 2`, `"id": 1`, "line 5, layers[1].id: layer 1 is described twice"},
		{`"id": 2,`, ``, `line 5, layers[1]: the key "id" is missing`},
		{`"ref": 0`, `"ref": 2`, "line 4, layers[0].ref: layer 1 cannot build on layer 2"},
		{`"ref": 1`, `"ref": 7`, "line 5, layers[1].ref: layer 7 is not described"},
		{`"snr"`, `"base"`, "line 4, layers[0].scalability: must be"},
		{`"50/2"`, `"50/0"`, "line 5, layers[1].frame_rate: must be a positive number"},
		{`"min_quality": 0`, `"min_quality": 4`, "line 6, layers[1].min_quality: 4 is above max_quality, 3"},
		{`66`, `65`, "line 9, start_codes.frame: suffix 0x41 is already listed under sequence"},
		{`66`, `"66"`, "line 9, start_codes.frame: must be a number"},
		{`66`, `32`, "line 9, start_codes.frame: suffix 0x20 is the extractor's"},
		{`"frame": 66,`, ``, "line 9, start_codes: must have"},
		{`true}`, `true,}`, "line 7, layers[1]: not valid JSON"},
		{"\n}", "", "ends too early"},
		{"\n}", "\n}\n{}", "line 11: there is more"},
	} {
		_, err := vc4.ParseDescription([]byte(strings.Replace(descriptionText, c.from, c.to, 1)))
		if !errors.Is(err, sdk.ErrInvalid) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %s: got %v, want %s", c.to, err, c.want)
		}
	}
}

func TestCompleteLayers(t *testing.T) {
	layer := func(id int, kind sdk.Scalability) sdk.Stream {
		config := vc4.SequenceHeader(testkit.Filler{Layer: id}.Samples()[0].Data)
		return sdk.Stream{ID: id, Kind: sdk.KindVideo, Codec: sdk.VC4, Config: config, Level: 4, Layer: sdk.Layer{ID: id, Base: 7, Scalability: kind}}
	}
	base := sdk.Stream{ID: 7, Kind: sdk.KindVideo, Video: sdk.Video{Width: 64, Height: 48, FrameRate: sdk.NewRatio(24, 1)}}

	streams := []sdk.Stream{base, layer(1, sdk.ScalabilityUnknown), layer(2, sdk.ScalabilityUnknown)}
	vc4.CompleteLayers(streams, sdk.Options{Layers: description})
	if s := streams[1]; s.Video.Width != 64 || s.Level != 0 || s.Layer.GOP != 10 {
		t.Errorf("layer 1 is %+v", s.Video)
	}
	if s := streams[2]; s.Video.Width != 352 || s.Level != 4 || s.Layer.Ref != 1 || s.Buffering.LevelRate != 2e6 {
		t.Errorf("layer 2 is %+v", s.Video)
	}
	testkit.Must(t, vc4.ValidateDescription(vc4.DescriptionOf(streams)))

	streams = []sdk.Stream{base, layer(1, sdk.ScalabilitySNR)}
	vc4.CompleteLayers(streams, sdk.Options{HeaderParser: testkit.FillerParser{}})
	if got, want := streams[1].Video, (sdk.Video{Width: 352, Height: 288, FrameRate: base.Video.FrameRate}); got != want {
		t.Errorf("with a parser: %+v, want %+v", got, want)
	}
}

// factsParser finds the same facts in every segment.
type factsParser sdk.LayerFacts

func (p factsParser) ParseSegment(_, _ []byte) (sdk.SegmentHeader, error) {
	return sdk.SegmentHeader{Kind: sdk.SegmentSequence, Facts: new(sdk.LayerFacts(p))}, nil
}

func TestParserFactsAreChecked(t *testing.T) {
	layer := sdk.Stream{ID: 1, Kind: sdk.KindVideo, Codec: sdk.VC4, Config: testkit.Hex("0000010f 11"), Layer: sdk.Layer{ID: 2}}
	complete := func(p factsParser) (_ sdk.Stream, warnings string) {
		streams := []sdk.Stream{layer}
		vc4.CompleteLayers(streams, sdk.Options{HeaderParser: p, Warn: func(w sdk.Warning) { warnings += w.String() }})
		return streams[0], warnings
	}
	for want, p := range map[string]factsParser{
		"profile: 16 is not from 0 to 15": {Profile: new(16), Level: new(1)},
		"width: -1 is not":                {Width: -1, Height: 1},
		"frame_rate: 25/0":                {FrameRate: sdk.Ratio{Num: 25}},
		"rmax: -1 is not":                 {Buffering: sdk.Buffering{LevelRate: -1}},
		"layer 2 cannot build on layer 2": {Ref: new(2)},
	} {
		got, warnings := complete(p)
		if diff := cmp.Diff(layer, got); diff != "" || !strings.Contains(warnings, want) {
			t.Errorf("warned %q, want %q\n%s", warnings, want, diff)
		}
	}
	if got, warnings := complete(factsParser{Profile: new(15), Ref: new(1)}); got.Profile != 15 || got.Layer.Ref != 1 || warnings != "" {
		t.Errorf("sound facts give profile %d, reference %d and the warnings %q", got.Profile, got.Layer.Ref, warnings)
	}
}

func TestDescriptionHoldsEveryProfileOfADescriptor(t *testing.T) {
	want := vc4.DescriptionOf([]sdk.Stream{{Codec: sdk.VC4, Profile: 15, Layer: sdk.Layer{ID: 1}}})
	text, err := vc4.MarshalDescription(want)
	testkit.Must(t, err)
	got, err := vc4.ParseDescription(text)
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func FuzzDescription(f *testing.F) {
	f.Add([]byte(descriptionText))
	f.Add(inUTF16(binary.BigEndian, `{"layers":[{"id":1}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := vc4.ParseDescription(data)
		if err != nil {
			return
		}
		text, err := vc4.MarshalDescription(d)
		testkit.Must(t, err)
		again, err := vc4.ParseDescription(text)
		if diff := cmp.Diff(d, again); err != nil || diff != "" {
			t.Errorf("%v\n%s", err, diff)
		}
	})
}
