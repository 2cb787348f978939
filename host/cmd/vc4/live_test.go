//go:build linux

package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// listener is a command whose input is a port of 127.0.0.1.
type listener struct {
	t      *testing.T
	cmd    *exec.Cmd
	port   int
	stdout bytes.Buffer
	stderr *bufio.Reader
}

// listen runs vc4 with the live input as its first operand, until it has the port.
func listen(t *testing.T, command string, args ...string) *listener {
	t.Helper()
	free, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	testkit.Must(t, err)
	l := &listener{t: t, port: free.LocalAddr().(*net.UDPAddr).Port}
	testkit.Must(t, free.Close())
	l.cmd = exec.CommandContext(t.Context(), "vc4", append([]string{command, fmt.Sprint("udp://127.0.0.1:", l.port)}, args...)...)
	l.cmd.Stdout = &l.stdout
	stderr, err := l.cmd.StderrPipe()
	testkit.Must(t, err)
	l.stderr = bufio.NewReader(stderr)
	testkit.Must(t, l.cmd.Start())
	l.awaitEmptySocket()
	return l
}

// awaitEmptySocket waits until the port is open, and all that was sent has been taken.
func (l *listener) awaitEmptySocket() {
	l.t.Helper()
	want := fmt.Sprintf(":%04X 00000000:0000 07 00000000:00000000 ", l.port)
	for deadline := time.Now().Add(20 * time.Second); !strings.Contains(string(testkit.ReadFile(l.t, "/proc/net/udp")), want); {
		if time.Now().After(deadline) {
			l.t.Fatal("the command does not read its port")
		}
		time.Sleep(time.Millisecond)
	}
}

func (l *listener) send(datagrams [][]byte) {
	l.t.Helper()
	conn, err := net.Dial("udp", fmt.Sprint("127.0.0.1:", l.port))
	testkit.Must(l.t, err)
	for burst := range slices.Chunk(datagrams, 32) {
		for _, d := range burst {
			_, err = conn.Write(d)
			testkit.Must(l.t, err)
		}
		l.awaitEmptySocket()
	}
	testkit.Must(l.t, conn.Close())
}

func (l *listener) awaitLine(part string) {
	l.t.Helper()
	stop := time.AfterFunc(20*time.Second, func() { _ = l.cmd.Process.Kill() })
	defer stop.Stop()
	for line := ""; !strings.Contains(line, part); {
		var err error
		if line, err = l.stderr.ReadString('\n'); err != nil {
			l.t.Fatalf("no line has %q: %v", part, err)
		}
	}
}

func (l *listener) interrupt() *listener {
	testkit.Must(l.t, l.cmd.Process.Signal(os.Interrupt))
	return l
}

func (l *listener) wait(status int) (stdout, stderr string) {
	l.t.Helper()
	rest, err := io.ReadAll(l.stderr)
	testkit.Must(l.t, err)
	if _ = l.cmd.Wait(); l.cmd.ProcessState.ExitCode() != status {
		l.t.Fatalf("got %v, want exit status %d: %s%s", l.cmd.ProcessState, status, rest, &l.stdout)
	}
	return l.stdout.String(), string(rest)
}

func datagramsOf(t *testing.T, name string) [][]byte {
	return slices.Collect(slices.Chunk(testkit.ReadFile(t, testkit.Made(t, name)), 7*188))
}

func inRTP(datagrams [][]byte) [][]byte {
	for i, d := range datagrams {
		datagrams[i] = append([]byte{0x80, 33, byte(i >> 8), byte(i), 0, 0, 0, 0, 0, 0, 0, 1}, d...)
	}
	return datagrams
}

func TestLiveFindingsComeBeforeCtrlC(t *testing.T) {
	for _, isolate := range []string{"--isolate=false", "--isolate"} {
		datagrams := inRTP(datagramsOf(t, "verify/two_programs.ts"))
		datagrams[50], datagrams[51] = datagrams[51], datagrams[50]
		l := listen(t, "verify", "--profile", "dvb", "--json", isolate)
		l.send(slices.Delete(datagrams, 100, 101))
		l.awaitLine("TR 101 290 Continuity_count_error")
		stdout, _ := l.interrupt().wait(exitViolates)
		for _, want := range []string{`"rule": "datagram-loss"`, "lost: 1; put back in order: 1.", `"name": "PAT_error_2"`} {
			if !strings.Contains(stdout, want) || !json.Valid([]byte(stdout)) {
				t.Errorf("%s: %s is not in %s", isolate, want, stdout)
			}
		}
	}
}

func TestLiveCaptureConforms(t *testing.T) {
	l := listen(t, "verify", "--profile", "dvb")
	l.send(datagramsOf(t, "verify/two_programs.ts")[20:200])
	if stdout, _ := l.interrupt().wait(0); !strings.Contains(stdout, "Datagrams: 180, without RTP") {
		t.Error(stdout)
	}
}

func TestLiveRecordingIsKept(t *testing.T) {
	const name = "verify/h264_aac_vbr.ts"
	live, file := filepath.Join(t.TempDir(), "live.mp4"), filepath.Join(t.TempDir(), "file.mp4")
	l := listen(t, "remux", live)
	l.send(inRTP(datagramsOf(t, name)))
	l.interrupt().wait(0)
	testkit.Run(t, "vc4", "remux", testkit.Made(t, name), file)
	testkit.Equal(t, "the recording", testkit.Run(t, "vc4", "probe", "--json", live), testkit.Run(t, "vc4", "probe", "--json", file))
}

func TestStrictRecordingMayStopInsideAPacket(t *testing.T) {
	data := testkit.ReadFile(t, testkit.Made(t, "verify/h264_aac_vbr.ts"))
	// The stream stops a little after the start of a PES packet of audio, in the second half.
	cut := len(data) / 2
	cut += bytes.Index(data[cut:], []byte{0x47, 0x41, 0x01})
	for _, size := range []int{188, 100} {
		l := listen(t, "remux", filepath.Join(t.TempDir(), "out.mp4"), "--strict")
		l.send(slices.Collect(slices.Chunk(data[:cut+size], 7*188)))
		if _, stderr := l.interrupt().wait(0); stderr == "" {
			t.Errorf("%d bytes into the PES packet: no note tells of the cut", size)
		}
	}
	// This input is so short that it is read only after the stop. Its loss is still damage.
	l := listen(t, "remux", filepath.Join(t.TempDir(), "out.mp4"), "--strict")
	l.send(slices.Collect(slices.Chunk(slices.Concat(data[:6*188], data[7*188:14*188]), 7*188)))
	if _, stderr := l.interrupt().wait(exitError); !strings.Contains(stderr, "packets are lost") {
		t.Error(stderr)
	}
}

func TestDurationEndsLiveInput(t *testing.T) {
	t.Parallel()
	l := listen(t, "probe", "--duration", "3s")
	l.send(datagramsOf(t, "verify/h264_aac_vbr.ts")[:30])
	v := listen(t, "verify", "--duration", "3s")
	v.send(datagramsOf(t, "verify/two_programs.ts")[:90])
	if stdout, _ := v.wait(0); !strings.Contains(stdout, "At the longest, none came for") {
		t.Error(stdout)
	}
	if stdout, _ := l.wait(0); !strings.Contains(stdout, "h264") {
		t.Error(stdout)
	}
	if _, stderr := listen(t, "verify").interrupt().wait(exitError); !strings.Contains(stderr, "no datagram has arrived") {
		t.Error(stderr)
	}
}
