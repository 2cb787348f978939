// Package pipelines_test runs the example pipelines with the plugin file.
package pipelines_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestPipelines(t *testing.T) {
	plugins := filepath.Join(testkit.Root(t), "build", "gstreamer-1.0")
	plugin := filepath.Join(plugins, "libgstvc4.so")
	testkit.Run(t, "make", "-C", testkit.Root(t), "-o", "deps", "build/gstreamer-1.0/libgstvc4.so")
	_, err := os.Stat(plugin) // This tells the test cache of the file.
	testkit.Must(t, err)
	t.Setenv("GST_PLUGIN_PATH", plugins)
	t.Setenv("GST_REGISTRY", filepath.Join(t.TempDir(), "registry.bin"))
	t.Setenv("G_DEBUG", "fatal-criticals")
	t.Setenv("LC_ALL", "C")
	filler, out := testkit.Made(t, "vc4_filler.ts"), t.TempDir()

	t.Run("exports", func(t *testing.T) {
		if names := testkit.Run(t, "nm", "-D", "--defined-only", "-j", plugin); string(names) != "gst_plugin_vc4_get_desc\n" {
			t.Errorf("the plugin exports\n%s", names)
		}
	})
	t.Run("inspect", func(t *testing.T) {
		wantText(t, testkit.Run(t, "gst-inspect-1.0", "vc4"), "10 elements")
		wantText(t, testkit.Run(t, "gst-inspect-1.0", "vc4mp4mux"), "How layers are arranged")
	})
	t.Run("ts-to-mp4", func(t *testing.T) {
		testkit.Run(t, "./ts-to-mp4.sh", filler, out+"/all.mp4")
		wantLayers(t, out+"/all.mp4", 2)
	})
	t.Run("extract", func(t *testing.T) {
		testkit.Run(t, "./extract.sh", filler, out+"/one.mp4", "1")
		wantLayers(t, out+"/one.mp4", 1)
	})
	t.Run("decode-base", func(t *testing.T) {
		testkit.Run(t, "./decode-base.sh", filler, out+"/base.yuv")
		want := testkit.Run(t, "ffmpeg", "-v", "error", "-i", filler, "-map", "0:v:0", "-f", "rawvideo", "-")
		if !bytes.Equal(testkit.ReadFile(t, out+"/base.yuv"), want) {
			t.Error("the pictures are not FFmpeg's")
		}
	})
	t.Run("encode", func(t *testing.T) {
		wantText(t, testkit.Run(t, "./encode.sh", out+"/encoded.ts"), "verdict: conforms")
	})
	t.Run("udp", func(t *testing.T) {
		record(t, filler, out+"/live.mp4")
		wantLayers(t, out+"/live.mp4", 2)
	})
}

func record(t *testing.T, input, output string) {
	free, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	testkit.Must(t, err)
	number := free.LocalAddr().(*net.UDPAddr).Port
	port := strconv.Itoa(number)
	testkit.Must(t, free.Close())

	recorder := exec.CommandContext(t.Context(), "./record-udp.sh", port, output)
	stdout, err := recorder.StdoutPipe()
	testkit.Must(t, err)
	testkit.Must(t, recorder.Start())
	for lines := bufio.NewScanner(stdout); lines.Scan() && !strings.Contains(lines.Text(), "PLAYING"); {
		t.Log(lines.Text())
	}
	testkit.Run(t, "./send-udp.sh", input, port)
	awaitEmptySocket(t, number)
	testkit.Must(t, recorder.Process.Signal(os.Interrupt))
	_, err = io.Copy(io.Discard, stdout)
	testkit.Must(t, err)
	testkit.Must(t, recorder.Wait())
}

// awaitEmptySocket returns once the receiver at a port has taken every datagram.
func awaitEmptySocket(t *testing.T, port int) {
	// The columns are the local address, the remote one, the state, and the bytes that
	// wait to be sent and to be received.
	empty := regexp.MustCompile(fmt.Sprintf(`: \w+:%04X \S+ \S+ \w+:0+ `, port))
	for deadline := time.Now().Add(time.Minute); !empty.Match(testkit.ReadFile(t, "/proc/net/udp")); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the recorder does not take its datagrams")
		}
	}
}

func wantText(t *testing.T, text []byte, part string) {
	t.Helper()
	if !bytes.Contains(text, []byte(part)) {
		t.Errorf("%q is not in\n%s", part, text)
	}
}

// wantLayers checks that a file has the filler's layers up to top, and no others.
func wantLayers(t *testing.T, path string, top int) {
	t.Helper()
	source, err := host.Open(t.Context(), host.Input{Path: path}, host.Options{})
	testkit.Must(t, err)
	media, err := testkit.Drain(source)
	testkit.Must(t, err)
	for layer := 1; layer <= 2; layer++ {
		want := testkit.ReadFile(t, testkit.Made(t, "vc4_filler_layer"+strconv.Itoa(layer)+".vc4"))
		if layer > top {
			want = nil
		}
		if got := media.Bytes(layer); !bytes.Equal(got, want) {
			t.Errorf("layer %d has %d bytes, and differs from the %d expected", layer, len(got), len(want))
		}
	}
}
