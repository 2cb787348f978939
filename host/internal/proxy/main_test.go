//go:build unix

package proxy_test

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	goplugin "github.com/hashicorp/go-plugin"
	"github.com/tinylib/msgp/msgp"
	"go.uber.org/goleak"
	"google.golang.org/grpc"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/plugin"
)

// TestMain makes the test binary every plugin of these tests, by its ROLE.
func TestMain(m *testing.M) {
	switch role := os.Getenv("ROLE"); role {
	case "":
		runTests(m)
	case "built-in":
		plugin.Serve(host.NewRegistry().Handlers()...)
	case "renamed":
		plugin.Serve(renamed()...)
	case "host":
		hostUntilKilled()
	case "exit-at-start":
		fmt.Fprintln(os.Stderr, "no licence")
		os.Exit(7)
	case "hang-at-start":
		time.Sleep(time.Hour)
	case "garbage-at-start":
		fmt.Println("hello")
		time.Sleep(time.Hour)
	case "other-socket":
		fmt.Printf("1|1|unix|%s|grpc|\n", filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "..", "open"))
		time.Sleep(time.Hour)
	case "certificate":
		fmt.Printf("1|1|unix|%s|grpc|%s\n", filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "socket"), certificate())
		time.Sleep(time.Hour)
	default:
		if name, ok := strings.CutPrefix(role, "raw-"); ok {
			serveRaw(name)
		}
		if fault, ok := strings.CutPrefix(role, "codec-"); ok {
			plugin.Serve(vendorCodec(fault))
		}
		plugin.Serve(fakeHandler(role))
	}
}

// self is a copy of the test binary that a host will run.
var self string

func runTests(m *testing.M) {
	var err error
	if self, err = testkit.InstallSelf(); err != nil {
		log.Fatal(err)
	}
	goleak.VerifyTestMain(m, goleak.Cleanup(func(status int) {
		_ = os.RemoveAll(filepath.Dir(self))
		os.Exit(status)
	}))
}

// certificate is a valid one, in the form of a handshake.
func certificate() string {
	public, private, _ := ed25519.GenerateKey(nil)
	der, _ := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, public, private)
	return base64.RawStdEncoding.EncodeToString(der)
}

// renamed is the built-in handlers as a vendor's, with a header parser.
func renamed() []sdk.Handler {
	handlers := host.NewRegistry().Handlers()
	for i := range handlers {
		handlers[i].Name = "x-" + handlers[i].Name
	}
	return append(handlers, sdk.Handler{Name: "x-parser", HeaderParser: testkit.FillerParser{}})
}

const fakeMagic = "FAKE FORMAT"

var fakeStreams = []sdk.Stream{{Codec: "fake", Timescale: 1}}

// fake is a demuxer of one sample for each read, unless its role has a fault.
type fake struct {
	role string
	r    io.Reader
	dts  int64
}

func fakeHandler(role string) sdk.Handler {
	return sdk.Handler{
		Name: "fake", Extensions: []string{".fake"},
		Probe: func(head []byte) sdk.Confidence {
			if role == "crash-in-probe" {
				panic("in probe")
			}
			if bytes.HasPrefix(head, []byte(fakeMagic)) {
				return sdk.Certain
			}
			return sdk.NoMatch
		},
		NewDemuxer: func(_ context.Context, r io.Reader, _ sdk.DemuxOptions) (sdk.Demuxer, error) {
			return &fake{role: role, r: r}, nil
		},
		NewMuxer: func(_ context.Context, w io.Writer, _ sdk.MuxOptions) (sdk.Muxer, error) {
			return fakeMuxer{role, w}, nil
		},
	}
}

func (f *fake) Streams() []sdk.Stream {
	if f.role == "bad-stream" {
		return []sdk.Stream{{ID: -1, Timescale: 1}}
	}
	if f.role == "late-readable" && f.dts == 0 {
		return []sdk.Stream{{Unreadable: "not yet"}}
	}
	return fakeStreams
}

func (f *fake) Close() error { return nil }

// SeekTime refuses, but only after the host has read ahead.
func (f *fake) SeekTime(time.Duration) (time.Duration, error) { return 0, sdk.ErrUnsupported }

func (f *fake) ReadSample(s *sdk.Sample) error {
	f.dts++
	*s = sdk.Sample{DTS: f.dts, PTS: f.dts, Data: make([]byte, 100)}
	switch f.role {
	case "panic":
		panic("out of bounds")
	case "exit":
		os.Exit(0)
	case "hang":
		time.Sleep(time.Hour)
	case "resize":
		return errors.Join(errors.New("resized"), syscall.Ftruncate(wire.SharedFD, 0))
	case "bad-parts":
		s.Parts = []sdk.Part{{Size: 101}}
	case "bad-sample":
		s.Stream = 9
	case "classified":
		return sdk.At(376, "PID 0x101").Errorf(sdk.ErrTruncated, "cut short")
	case "unclassified":
		return errors.New("no dongle")
	case "bulk":
		s.Data = make([]byte, 300_000)
	case "huge":
		if s.Data = bytes.Repeat([]byte{1, 2, 3, 4}, 16<<20); f.dts > 1 {
			return io.EOF
		}
		return nil
	case "inspect":
		return f.inspect(s)
	}
	n, err := f.r.Read(s.Data)
	s.Data = s.Data[:n]
	return err
}

// surroundings is what a plugin finds itself in.
type surroundings struct {
	PID, Child int
	Env        []string
	Stdin      string
	Files      []string
}

func (f *fake) inspect(s *sdk.Sample) (err error) {
	if f.dts > 1 {
		return io.EOF
	}
	child := exec.Command("sleep", "3600")
	if err := child.Start(); err != nil {
		return err
	}
	stdin, _ := io.ReadAll(os.Stdin)
	found := surroundings{PID: os.Getpid(), Child: child.Process.Pid, Env: os.Environ(), Stdin: string(stdin)}
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		target, _ := os.Readlink(link)
		found.Files = append(found.Files, target)
	}
	s.Data, err = json.Marshal(found)
	return err
}

// fakeMuxer writes each sample's bytes as they are.
type fakeMuxer struct {
	role string
	w    io.Writer
}

func (fakeMuxer) AddStream(sdk.Stream) error { return nil }
func (fakeMuxer) Close() error               { return nil }

func (m fakeMuxer) WriteSample(s *sdk.Sample) error {
	switch m.role {
	case "freeze":
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
	case "classified":
		return sdk.Errorf(sdk.ErrUnsupported, "not that one")
	case "far-write":
		_, _ = m.w.(io.Seeker).Seek(1<<60, io.SeekStart)
	}
	_, err := m.w.Write(s.Data)
	return err
}

// serveRaw speaks the protocol by hand, and does not watch its lifeline.
func serveRaw(fault string) {
	service := wire.Plugin{Converse: func(stream grpc.ServerStream) error {
		for {
			var in, out wire.Batch
			if err := stream.RecvMsg(&in); err != nil {
				return nil
			}
			item, _ := in.Next()
			var done wire.Done
			switch item.Kind {
			case wire.NoteAnswer:
				continue
			case wire.CallDescribe:
				done.Handlers = []wire.Handler{{Name: "fake", Demuxer: true}}
			case wire.CallOpenDemuxer:
				out.Add(wire.NoteState, &wire.State{Streams: fakeStreams})
			case wire.CallNext:
				done.End = rawSamples(fault, &out)
			}
			out.Add(wire.NoteDone, &done)
			_ = stream.SendMsg(&out)
		}
	}}
	if fault == "playback" {
		service.Converse = playback(os.Getenv("RECORDING"))
	}
	versions := service.Versions()
	if fault == "later-version" || fault == "extended" {
		versions[99] = versions[wire.Version]
	}
	if fault == "later-version" {
		delete(versions, wire.Version)
	}
	goplugin.Serve(&goplugin.ServeConfig{HandshakeConfig: wire.Handshake, VersionedPlugins: versions, GRPCServer: goplugin.DefaultGRPCServer})
	time.Sleep(time.Hour)
}

func rawSamples(fault string, out *wire.Batch) (end bool) {
	switch fault {
	case "garbage":
		out.Add(wire.NoteSample, msgp.Raw("\xc1\xc1garbage"))
	case "lying-count":
		out.Add(wire.NoteState, msgp.Raw("\x81\xa7streams\xdd\xff\xff\xff\xff"))
	case "oversize":
		out.Add(wire.NoteSample, &wire.Sample{Data: make([]byte, wire.Slack+2<<20)})
	case "greedy-read":
		out.Add(wire.AskRead, &wire.Read{Size: 1 << 40})
	case "outside-region":
		out.Add(wire.AskRead, &wire.Read{Size: 2, At: new(wire.FileRegionSize - 1)})
	case "sample-outside-region":
		out.Add(wire.NoteSharedSample, &wire.SharedSample{Data: wire.Span{At: 1, Size: wire.SampleRegionSize}})
	case "empty-streams":
		const count = 1 << 19
		out.Add(wire.NoteState, msgp.Raw(append(msgp.AppendArrayHeader([]byte("\x81\xa7streams"), count), bytes.Repeat([]byte{0x80}, count)...)))
	case "write":
		out.Add(wire.NoteWrite, &wire.Write{Data: []byte{1}})
	case "never-ending":
		time.Sleep(10 * time.Millisecond)
		return false
	case "flood":
		for range 10_000 {
			out.Add(wire.NoteWarning, wire.Empty{})
		}
		return false
	case "extended":
		out.Add(200, msgp.Raw("\x81\xa1x\x01"))
		out.Add(63, wire.Empty{})
		out.Add(wire.NoteSample, msgp.Raw("\x82\xa5later\x92\x01\x80\xa4data\xc4\x02ok"))
	}
	return true
}

// hostUntilKilled starts a plugin of the role in PLUGIN, and says so.
func hostUntilKilled() {
	self, _ := os.Executable()
	registry, _ := host.NewRegistryWith(host.PluginOptions{NoDiscovery: true, Env: []string{"ROLE=" + os.Getenv("PLUGIN")}})
	_, err := registry.LoadPlugins(context.Background(), self)
	fmt.Println(err)
	time.Sleep(time.Hour)
}

// install returns a folder with the test binary in it as a plugin.
func install(t testing.TB) (folder, path string) {
	folder = t.TempDir()
	path = filepath.Join(folder, "vc4-plugin-fake")
	testkit.Must(t, errors.Join(os.Chmod(folder, 0o755), os.Symlink(self, path)))
	return folder, path
}

// exitAtOnce spares a plugin the second that the race detector waits at each exit.
const exitAtOnce = "GORACE=atexit_sleep_ms=0"

// newRegistry returns a registry that will find one plugin, of the given role.
func newRegistry(t testing.TB, role string, opts host.PluginOptions) *host.Registry {
	if opts.Folders == nil {
		folder, _ := install(t)
		opts.Folders = []string{folder}
	}
	opts.NoDiscovery, opts.Env = true, append(opts.Env, "ROLE="+role, exitAtOnce)
	registry, err := host.NewRegistryWith(opts)
	testkit.Must(t, err)
	t.Cleanup(func() { _ = registry.Close() })
	return registry
}

func handler(t testing.TB, registry *host.Registry, name string) sdk.Handler {
	h, err := registry.Handler(t.Context(), name)
	testkit.Must(t, err)
	return h
}

func fakeInput() host.Input { return host.Input{Reader: strings.NewReader(fakeMagic)} }
