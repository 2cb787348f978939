package remotecodec

import (
	"bytes"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/tinylib/msgp/msgp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/plugins/es"
	"github.com/vc4kit/vc4kit/plugins/mp4"
	"github.com/vc4kit/vc4kit/plugins/ts"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
	"github.com/vc4kit/vc4kit/sdk/codec/codecs"
)

func encode(body msgp.Marshaler) []byte {
	data, _ := body.MarshalMsg(nil)
	return data
}

// decode reads a body as a conversation does, with its limits.
func decode(body []byte, into msgp.Unmarshaler) error {
	var batch wire.Batch
	batch.Add(wire.NoteDone, msgp.Raw(body))
	item, err := batch.Next()
	if err != nil {
		return err
	}
	return item.Decode(into)
}

func builtIn() (list []sdk.CodecDefinition) {
	for d := range codecs.BuiltIn().All() {
		list = append(list, d)
	}
	return list
}

// remote returns the built-in codecs as they are from the other end of the wire. seen is
// shown each call and its result.
func remote(t testing.TB, seen func(*wire.CodecCall, *wire.CodecResult)) []sdk.CodecDefinition {
	server := &Server{Codecs: builtIn()}
	client := &Client{Garbled: func(err error) error { return err }, Failed: func(err error) { t.Error(err) }}
	client.Call = func(sent *wire.CodecCall) (*wire.CodecResult, error) {
		call, got := new(wire.CodecCall), new(wire.CodecResult)
		testkit.Must(t, decode(encode(sent), call))
		result, err := server.Serve(call)
		if err != nil {
			return nil, err
		}
		seen(call, result)
		return got, decode(encode(result), got)
	}
	var handler wire.Handler
	testkit.Must(t, decode(encode(&wire.Handler{Codecs: Offer(server.Codecs)}), &handler))
	definitions, err := client.Define(handler.Codecs)
	testkit.Must(t, err)
	return definitions
}

func TestMappingsArriveWhole(t *testing.T) {
	got := remote(t, nil)
	for i, want := range builtIn() {
		if diff := cmp.Diff(want.(*codec.Definition).Mapping, got[i].(*codec.Definition).Mapping, cmpopts.EquateEmpty()); diff != "" {
			t.Errorf("%s: %s", want.CodecName(), diff)
		}
	}
}

func TestEveryFunctionIsCarried(t *testing.T) {
	local := []string{"caps_forms", "read_codec_data"}
	for key, function := range functions(stub{mapping: new(codec.Mapping)}.definition()) {
		if function.IsNil() && !slices.Contains(local, key) {
			t.Errorf("%s does not reach a plugin: give it a stub, a case in the server and a row in docs/plugin-protocol.md", key)
		}
	}
}

func TestWrongMappingsAreRefused(t *testing.T) {
	for _, mapping := range []map[string]any{
		{},
		{"name": "two words"},
		{"name": "a", "kind": int64(9)},
		{"name": "a", "kind": "video"},
		{"name": "a", "channels": int64(-1)},
		{"name": "a", "mpeg2": map[string]any{"stream_type": int64(256)}},
		{"name": "a", "buffers": map[string]any{"rx": uint64(1) << 63}},
		{"name": "a", "buffers": map[string]any{"clause": "\x1b[2J"}},
		{"name": "a", "buffers": map[string]any{"literal_level_factor": map[string]any{"num": int64(1)}}},
		{"name": "a", "enhances": make([]any, maxList+1)},
	} {
		if _, err := new(Client).Define([]wire.Codec{{Mapping: mapping}}); err == nil {
			t.Errorf("%.200v is taken", mapping)
		}
	}
	later := wire.Codec{Mapping: map[string]any{"name": "a", "later": 1.5}, Functions: []string{"later"}}
	if _, err := new(Client).Define([]wire.Codec{later}); err != nil {
		t.Errorf("what a later release adds is refused: %v", err)
	}
}

func read(t testing.TB, h sdk.Handler, file []byte, opts sdk.Options) testkit.Media {
	d, err := h.NewDemuxer(t.Context(), bytes.NewReader(file), sdk.DemuxOptions{Options: opts})
	testkit.Must(t, err)
	media, err := testkit.Drain(d)
	testkit.Must(t, err)
	return media
}

func write(t testing.TB, h sdk.Handler, media testkit.Media, opts sdk.Options) []byte {
	var out bytes.Buffer
	m, err := h.NewMuxer(t.Context(), &out, sdk.MuxOptions{Options: opts})
	testkit.Must(t, err)
	for _, s := range media.Streams {
		testkit.Must(t, m.AddStream(s))
	}
	for i := range media.Samples {
		testkit.Must(t, m.WriteSample(&media.Samples[i]))
	}
	testkit.Must(t, m.Close())
	return out.Bytes()
}

// payloadStarts counts the transport packets that start a PES packet.
func payloadStarts(file []byte) (count int) {
	for packet := range slices.Chunk(file, 188) {
		if packet[1]&0x40 != 0 && bytes.Contains(packet, []byte{0, 0, 1}) {
			count++
		}
	}
	return count
}

// The built-in codecs use nearly all that a definition can have.
func TestCodecsWorkAlikeFromAfar(t *testing.T) {
	const sources = "-f lavfi -i testsrc=s=176x144:d=1 -f lavfi -i sine=d=1:r=48000 -bf 2 "
	for _, path := range []string{
		testkit.Made(t, "vc4_filler.ts"),
		testkit.Encode(t, "m2v.ts", sources+"-c:v mpeg2video -c:a ac3"),
		testkit.Encode(t, "m4v.ts", sources+"-c:v mpeg4 -c:a mp2"),
	} {
		framings := 0
		far := sdk.Options{Codecs: remote(t, func(call *wire.CodecCall, _ *wire.CodecResult) {
			if call.Function == "frame" {
				framings++
			}
		})}
		file, from := testkit.ReadFile(t, path), ts.Handler()
		for _, to := range []sdk.Handler{mp4.Handler(), ts.Handler()} {
			want, got := read(t, from, file, sdk.Options{}), read(t, from, file, far)
			if diff := cmp.Diff(want.Streams, got.Streams, cmpopts.EquateEmpty()); diff != "" {
				t.Errorf("%s, read as %s: %s", path, from.Name, diff)
			}
			// The demuxer asks at the start and at the end of a PES packet, and a new
			// configuration ends a call early.
			if from.Name == "ts" && (framings == 0 || framings > 3*payloadStarts(file)) {
				t.Errorf("%s: %d calls of the framers for %d PES packets", path, framings, payloadStarts(file))
			}
			if file, from = write(t, to, want, sdk.Options{}), to; !bytes.Equal(write(t, to, got, far), file) {
				t.Errorf("%s is not the same as %s", path, to.Name)
			}
		}
	}
}

// FuzzResults is a plugin that gives one wrong result, or offers a wrong definition, while
// a raw stream is read and put in containers.
func FuzzResults(f *testing.F) {
	file := testkit.VC1(3)
	raw := es.Handlers()[slices.IndexFunc(es.Handlers(), func(h sdk.Handler) bool { return h.Name == "vc1" })]
	calls := 0
	far := sdk.Options{Codecs: remote(f, func(_ *wire.CodecCall, r *wire.CodecResult) { f.Add(calls, encode(r)); calls++ })}
	write(f, ts.Handler(), read(f, raw, file, far), far)
	own := []sdk.CodecDefinition{codecs.BuiltIn().Find(sdk.VC1)}
	f.Add(-1, encode(&Offer(own)[0]))

	f.Fuzz(func(t *testing.T, wrongCall int, body []byte) {
		server, offers, calls := &Server{Codecs: own}, Offer(own), 0
		client := &Client{Garbled: func(err error) error { return err }, Failed: func(error) {}}
		client.Call = func(call *wire.CodecCall) (*wire.CodecResult, error) {
			if calls++; calls-1 == wrongCall {
				result := new(wire.CodecResult)
				return result, decode(body, result)
			}
			return server.Serve(call)
		}
		if wrongCall < 0 {
			if offers[0] = (wire.Codec{}); decode(body, &offers[0]) != nil {
				return
			}
		}
		definitions, err := client.Define(offers)
		if err != nil {
			return
		}
		opts := sdk.Options{Codecs: definitions}
		if d, err := raw.NewDemuxer(t.Context(), bytes.NewReader(file), sdk.DemuxOptions{Options: opts}); err == nil {
			media, _ := testkit.Drain(d)
			writeAnyhow(t, ts.Handler(), media, opts)
			writeAnyhow(t, mp4.Handler(), media, opts)
		}
	})
}

// writeAnyhow may fail, but must end and not panic.
func writeAnyhow(t *testing.T, h sdk.Handler, media testkit.Media, opts sdk.Options) {
	m, err := h.NewMuxer(t.Context(), &limitedWriter{left: 1 << 20}, sdk.MuxOptions{Options: opts})
	testkit.Must(t, err)
	for _, s := range media.Streams {
		_ = m.AddStream(s)
	}
	for i := range media.Samples {
		_ = m.WriteSample(&media.Samples[i])
	}
	_ = m.Close()
}

type limitedWriter struct{ left int }

func (w *limitedWriter) Write(p []byte) (int, error) {
	if w.left -= len(p); w.left < 0 {
		return 0, sdk.ErrLimit
	}
	return len(p), nil
}

// FuzzCalls is a handler in another process that calls the job's codecs wrongly.
func FuzzCalls(f *testing.F) {
	var calls [][]byte
	far := sdk.Options{Codecs: remote(f, func(call *wire.CodecCall, _ *wire.CodecResult) { calls = append(calls, encode(call)) })}
	raw := es.Handlers()[slices.IndexFunc(es.Handlers(), func(h sdk.Handler) bool { return h.Name == "vc1" })]
	write(f, ts.Handler(), read(f, raw, testkit.VC1(3), far), far)
	for i := 1; i < len(calls); i++ {
		f.Add(calls[0], calls[i])
		f.Add(calls[i-1], calls[i])
	}
	f.Fuzz(func(_ *testing.T, first, second []byte) {
		server := &Server{Codecs: builtIn()}
		for _, body := range [][]byte{first, second} {
			if call := new(wire.CodecCall); decode(body, call) == nil {
				_, _ = server.Serve(call)
			}
		}
	})
}
