//go:build unix

package proxy_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// short is the deadline of a test that waits for it to pass.
const short = time.Second

func wantFault(t *testing.T, err, fault error, text string) {
	t.Helper()
	blamed, ok := errors.AsType[*host.PluginError](err)
	if !ok || !errors.Is(blamed, fault) || !strings.Contains(blamed.Error(), text) || filepath.Base(blamed.Path) != "vc4-plugin-fake" {
		t.Errorf("got %v; want the plugin blamed for %q, with %q", err, fault, text)
	}
}

func TestFaults(t *testing.T) {
	for role, want := range map[string]struct {
		fault error
		text  string
	}{
		"exit-at-start":             {host.ErrPluginCrashed, "exit status 7: no licence"},
		"hang-at-start":             {host.ErrPluginTimeout, "not started"},
		"garbage-at-start":          {host.ErrPluginProtocol, "hello"},
		"other-socket":              {host.ErrPluginProtocol, "others could reach"},
		"certificate":               {host.ErrPluginProtocol, "handshake cannot be used"},
		"raw-later-version":         {host.ErrPluginProtocol, "version: 99"},
		"crash-in-probe":            {host.ErrPluginCrashed, "panic: in probe"},
		"panic":                     {host.ErrPluginCrashed, "panic: out of bounds"},
		"exit":                      {host.ErrPluginCrashed, "exit status 0"},
		"hang":                      {host.ErrPluginTimeout, "no progress"},
		"raw-never-ending":          {host.ErrPluginTimeout, "no progress"},
		"raw-garbage":               {host.ErrPluginProtocol, "kind 67"},
		"raw-lying-count":           {host.ErrPluginProtocol, "values"},
		"raw-oversize":              {host.ErrPluginProtocol, "too large"},
		"raw-greedy-read":           {host.ErrPluginProtocol, "bytes at once"},
		"raw-sample-outside-region": {host.ErrPluginProtocol, "shared region"},
		"raw-empty-streams":         {host.ErrPluginProtocol, "values"},
		"raw-outside-region":        {host.ErrPluginProtocol, "shared region"},
		"raw-write":                 {host.ErrPluginProtocol, "no output"},
		"raw-deaf":                  {host.ErrPluginTimeout, "not exited"},
		"bad-stream":                {host.ErrPluginProtocol, "ID is -1"},
		"bad-sample":                {host.ErrPluginProtocol, "stream 9"},
		"bad-parts":                 {host.ErrPluginProtocol, "size is 101"},
	} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			opts, in := host.PluginOptions{ShutdownTimeout: short / 10}, fakeInput()
			if role == "hang-at-start" {
				opts.StartTimeout = short
			} else if errors.Is(want.fault, host.ErrPluginTimeout) {
				opts.CallTimeout = short
			}
			if strings.HasPrefix(role, "raw-") {
				in.Format = "fake"
			}
			registry := newRegistry(t, role, opts)
			_, err := host.Probe(t.Context(), in, host.Options{Registry: registry, Limits: sdk.Limits{MaxSampleSize: 1 << 20}})
			wantFault(t, errors.Join(err, registry.Close()), want.fault, want.text)
		})
	}
}

func TestFrozenMuxer(t *testing.T) {
	t.Parallel()
	h := handler(t, newRegistry(t, "freeze", host.PluginOptions{CallTimeout: short}), "fake")
	media := testkit.Media{Streams: fakeStreams}
	for range 8 {
		media.Samples = append(media.Samples, sdk.Sample{Data: make([]byte, 8<<20)})
	}
	wantFault(t, testkit.TryMux(t, h, new(memoryFile), media, sdk.MuxOptions{}), host.ErrPluginTimeout, "no progress")
}

// The host is never kept waiting, and the call's time would not run out.
func TestFloodIsAHang(t *testing.T) {
	t.Parallel()
	h := handler(t, newRegistry(t, "raw-flood", host.PluginOptions{CallTimeout: time.Hour}), "fake")
	d, err := h.NewDemuxer(t.Context(), strings.NewReader(""), sdk.DemuxOptions{})
	testkit.Must(t, err)
	_, err = testkit.Drain(d)
	wantFault(t, err, host.ErrPluginTimeout, "no progress in")
}

func TestWriteFarPastTheEnd(t *testing.T) {
	h := handler(t, newRegistry(t, "far-write", host.PluginOptions{}), "fake")
	media := testkit.Media{Streams: fakeStreams, Samples: []sdk.Sample{{Data: []byte{1}}}}
	wantFault(t, testkit.TryMux(t, h, new(memoryFile), media, sdk.MuxOptions{}), host.ErrPluginProtocol, "past the output's end")
}

func TestCrashedPluginStartsAgain(t *testing.T) {
	h := handler(t, newRegistry(t, "panic", host.PluginOptions{}), "fake")
	_, err := testkit.TryDemux(t, h, strings.NewReader(""), sdk.DemuxOptions{})
	wantFault(t, err, host.ErrPluginCrashed, "panic")
	if h.Probe([]byte(fakeMagic)) != sdk.Certain {
		t.Error("the plugin does not answer after its crash")
	}
}

func TestCancelEndsAHungCall(t *testing.T) {
	h := handler(t, newRegistry(t, "hang", host.PluginOptions{CallTimeout: time.Hour}), "fake")
	ctx, cancel := context.WithCancel(t.Context())
	d, err := h.NewDemuxer(ctx, strings.NewReader(""), sdk.DemuxOptions{})
	testkit.Must(t, err)
	time.AfterFunc(10*time.Millisecond, cancel)
	if err := errors.Join(d.ReadSample(new(sdk.Sample)), d.Close()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestHandlersErrors(t *testing.T) {
	h := handler(t, newRegistry(t, "classified", host.PluginOptions{}), "fake")
	_, err := testkit.TryDemux(t, h, strings.NewReader(""), sdk.DemuxOptions{})
	want := sdk.Error{Class: sdk.ErrTruncated, Place: sdk.At(376, "PID 0x101"), Message: "cut short"}
	if got, ok := errors.AsType[*sdk.Error](err); !ok || *got != want {
		t.Errorf("got %#v", err)
	}
	// Though it travels in a batch, a sample's error is not lost.
	err = testkit.TryMux(t, h, new(memoryFile), testkit.Media{Streams: fakeStreams, Samples: make([]sdk.Sample, 2)}, sdk.MuxOptions{})
	if !errors.Is(err, sdk.ErrUnsupported) {
		t.Errorf("got %v", err)
	}

	h = handler(t, newRegistry(t, "unclassified", host.PluginOptions{}), "fake")
	_, err = testkit.TryDemux(t, h, strings.NewReader(""), sdk.DemuxOptions{})
	if _, ok := errors.AsType[*host.PluginError](err); !ok || !strings.HasSuffix(err.Error(), "vc4-plugin-fake: no dongle") {
		t.Errorf("got %v", err)
	}
}

func TestLaterAdditionsAreSkipped(t *testing.T) {
	h := handler(t, newRegistry(t, "raw-extended", host.PluginOptions{ShutdownTimeout: 1}), "fake")
	if got := testkit.Demux(t, h, nil, sdk.DemuxOptions{}).Bytes(0); string(got) != "ok" {
		t.Errorf("got %q", got)
	}
}

func TestSampleOf64MiB(t *testing.T) {
	h := handler(t, newRegistry(t, "huge", host.PluginOptions{}), "fake")
	var out bytes.Buffer
	testkit.Must(t, testkit.TryMux(t, h, &out, testkit.Demux(t, h, nil, sdk.DemuxOptions{}), sdk.MuxOptions{}))
	if !bytes.Equal(out.Bytes(), bytes.Repeat([]byte{1, 2, 3, 4}, 16<<20)) {
		t.Errorf("%d other bytes come back", out.Len())
	}
}

// The file is several times the size of the memory that it passes through.
func TestLargeFile(t *testing.T) {
	h, data := handler(t, newRegistry(t, "bulk", host.PluginOptions{}), "fake"), testkit.Noise(20<<20+1)
	var out memoryFile
	testkit.Must(t, testkit.TryMux(t, h, &out, testkit.Demux(t, h, data, sdk.DemuxOptions{}), sdk.MuxOptions{}))
	if !bytes.Equal(out.data, data) {
		t.Errorf("%d other bytes come back", len(out.data))
	}
}

// slowReader takes longer than the plugin may.
type slowReader struct{}

func (slowReader) Read([]byte) (int, error) {
	time.Sleep(short * 3 / 2)
	return 0, io.EOF
}

func TestSlowInputIsNoHang(t *testing.T) {
	t.Parallel()
	h := handler(t, newRegistry(t, "plain", host.PluginOptions{CallTimeout: short}), "fake")
	_, err := testkit.TryDemux(t, h, slowReader{}, sdk.DemuxOptions{})
	testkit.Must(t, err)
}
