package proxy_test

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

func wantGone(t *testing.T, pid int) {
	t.Helper()
	for range 1000 {
		if stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)); err != nil || strings.Contains(string(stat), ") Z ") {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	_ = syscall.Kill(pid, syscall.SIGKILL)
	t.Errorf("process %d lives on", pid)
}

func childrenOf(pid int) (children []int) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:])); len(fields) > 1 && fields[1] == strconv.Itoa(pid) {
			child, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
			children = append(children, child)
		}
	}
	return children
}

func TestSurroundings(t *testing.T) {
	t.Setenv("SECRET", "1")
	secret := testkit.TempFile(t, "secret", []byte("for the host"))
	inheritable, err := syscall.Open(secret, syscall.O_RDONLY, 0)
	testkit.Must(t, err)
	stdin := os.Stdin
	os.Stdin = os.NewFile(uintptr(inheritable), secret)
	defer func() { _ = os.Stdin.Close(); os.Stdin = stdin }()

	registry := newRegistry(t, "inspect", host.PluginOptions{})
	var found surroundings
	testkit.Must(t, json.Unmarshal(testkit.Demux(t, handler(t, registry, "fake"), nil, sdk.DemuxOptions{}).Bytes(0), &found))
	if found.Stdin != "" || slices.Contains(found.Files, secret) || slices.Contains(found.Env, "SECRET=1") {
		t.Errorf("the plugin has inherited: %+v", found)
	}
	if len(found.Files) == 0 {
		t.Error("the plugin has listed no open file")
	}
	sockets := 0
	for _, entry := range found.Env {
		if dir, ok := strings.CutPrefix(entry, "PLUGIN_UNIX_SOCKET_DIR="); ok {
			if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
				sockets++
			}
		}
	}
	if sockets != 1 {
		t.Error("the plugin's socket can still be reached")
	}
	testkit.Must(t, registry.Close())
	wantGone(t, found.PID)
	wantGone(t, found.Child)
}

// The plugin does not watch its lifeline, so this is the kernel's doing.
func TestPluginDiesWithItsHost(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), self)
	cmd.Env = []string{"ROLE=host", "PLUGIN=raw-deaf"}
	out, err := cmd.StdoutPipe()
	testkit.Must(t, errors.Join(err, cmd.Start()))
	line, _ := bufio.NewReader(out).ReadString('\n')
	children := childrenOf(cmd.Process.Pid)
	testkit.Must(t, cmd.Process.Kill())
	_ = cmd.Wait()
	if line != "<nil>\n" || len(children) != 1 {
		t.Fatalf("the host says %q, and has the children %v", line, children)
	}
	wantGone(t, children[0])
}

func TestPluginOutlivesTheThreadThatStartedIt(t *testing.T) {
	registry := newRegistry(t, "plain", host.PluginOptions{})
	opened := make(chan *host.Source)
	go func() {
		runtime.LockOSThread() // Never unlocked, so the thread ends with the goroutine.
		source, _ := host.Open(t.Context(), fakeInput(), host.Options{Registry: registry})
		opened <- source
	}()
	source := <-opened
	if source == nil {
		t.Fatal("the input does not open")
	}
	time.Sleep(50 * time.Millisecond)
	testkit.Must(t, errors.Join(source.ReadSample(new(sdk.Sample)), source.Close()))
}

// script installs a plugin that leaves a mark when it runs.
func script(t *testing.T) (folder, path string, ran func() bool) {
	folder, mark := t.TempDir(), filepath.Join(t.TempDir(), "ran")
	path = filepath.Join(folder, "vc4-plugin-fake")
	text := fmt.Sprintf("#!/bin/sh\ntouch '%s'\n%s ROLE=${ROLE:-plain} exec '%s'\n", mark, exitAtOnce, self)
	testkit.Must(t, errors.Join(os.WriteFile(path, []byte(text), 0o755), os.Chmod(folder, 0o755)))
	return folder, path, func() bool { return os.Remove(mark) == nil }
}

func TestDiscovery(t *testing.T) {
	folder, _, ran := script(t)
	sample := testkit.Made(t, "vc4_filler.ts")
	t.Chdir(folder)
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	for _, list := range []string{"", ".", ":", "../" + filepath.Base(folder)} {
		t.Setenv("VC4_PLUGIN_PATH", list)
		if _, err := host.Probe(t.Context(), fakeInput(), host.Options{}); !errors.Is(err, sdk.ErrUnsupported) || ran() {
			t.Errorf("with the path %q the plugin runs: %v", list, err)
		}
	}

	var warnings []string
	opts := host.Options{Warn: func(w sdk.Warning) { warnings = append(warnings, w.Message) }}
	t.Setenv("VC4_PLUGIN_PATH", filepath.Join(folder, "missing")+":"+folder)
	if summary, err := host.Probe(t.Context(), fakeInput(), opts); summary.Format != "fake" || !ran() {
		t.Errorf("the plugin is not found: %v", err)
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0], "missing") {
		t.Errorf("got the warnings %q", warnings)
	}

	out := host.Output{Path: filepath.Join(t.TempDir(), "out.mp4")}
	testkit.Must(t, host.Extract(t.Context(), []host.Input{{Path: sample}}, out, sdk.Target{Layer: sdk.UpTo(1)}, opts))
	if ran() {
		t.Error("a plugin starts for a job that the built-in handlers serve")
	}
}

func TestWritablePluginsAreRefused(t *testing.T) {
	folder, path, ran := script(t)
	for name, mode := range map[string]fs.FileMode{path: 0o775, folder: 0o777 | fs.ModeSticky, filepath.Dir(folder): 0o757} {
		testkit.Must(t, os.Chmod(name, mode))
		opts := host.Options{Registry: newRegistry(t, "plain", host.PluginOptions{Folders: []string{folder}})}
		_, err := host.Probe(t.Context(), fakeInput(), opts)
		wantFault(t, err, host.ErrPluginRefused, "others can write to "+name)
		_, err = host.Create(t.Context(), host.Output{Path: filepath.Join(t.TempDir(), "out.fake")}, opts)
		wantFault(t, err, host.ErrPluginRefused, "others can write to "+name)
		testkit.Must(t, os.Chmod(name, 0o755))
	}
	if ran() {
		t.Error("the plugin has run")
	}
}

func TestPins(t *testing.T) {
	folder, path, ran := script(t)
	sum := fmt.Sprintf("%x", sha256.Sum256(testkit.ReadFile(t, path)))
	pinned := func(name string) host.Options {
		return host.Options{Registry: newRegistry(t, "panic", host.PluginOptions{Folders: []string{folder}, Pins: map[string]string{name: sum}})}
	}
	_, err := host.Probe(t.Context(), fakeInput(), pinned("vc4-plugin-other"))
	wantFault(t, err, host.ErrPluginRefused, "none is for it")

	// The pin holds for each start, and is checked at each.
	opts := pinned("vc4-plugin-fake")
	for range 2 {
		_, err = host.Probe(t.Context(), fakeInput(), opts)
		if wantFault(t, err, host.ErrPluginCrashed, "panic"); !ran() {
			t.Error("the pinned plugin has not run")
		}
	}
	testkit.Must(t, os.WriteFile(path, append(testkit.ReadFile(t, path), '\n'), 0o755))
	_, err = host.Probe(t.Context(), fakeInput(), opts)
	wantFault(t, err, host.ErrPluginRefused, "pinned to "+sum)

	t.Setenv("VC4_PLUGIN_PATH", folder)
	t.Setenv("VC4_PLUGIN_PINS", "vc4-plugin-fake="+sum)
	_, err = host.Probe(t.Context(), fakeInput(), host.Options{})
	if wantFault(t, err, host.ErrPluginRefused, "pinned to "+sum); ran() {
		t.Error("the changed plugin has run")
	}
}

func TestIsolationSurvivesItsProcess(t *testing.T) {
	_, path := install(t)
	opts := host.Options{Isolate: true, Registry: newRegistry(t, "built-in", host.PluginOptions{Isolator: path})}
	source, err := host.Open(t.Context(), host.Input{Path: testkit.Made(t, "vc4_filler.ts")}, opts)
	testkit.Must(t, err)
	children := childrenOf(os.Getpid())
	if len(children) != 1 {
		t.Fatalf("the host has the children %v", children)
	}
	testkit.Must(t, syscall.Kill(children[0], syscall.SIGKILL))
	_, err = testkit.Drain(source)
	wantFault(t, err, host.ErrPluginCrashed, "killed")
	testkit.Must(t, source.Close())
}

// Memory that shrank under the host would kill it with SIGBUS.
func TestSharedMemoryCannotShrink(t *testing.T) {
	h := handler(t, newRegistry(t, "resize", host.PluginOptions{}), "fake")
	_, err := testkit.TryDemux(t, h, strings.NewReader("data"), sdk.DemuxOptions{})
	if err == nil || !strings.Contains(err.Error(), syscall.EPERM.Error()) {
		t.Errorf("got %v", err)
	}
}

// sharedBytes returns how much of the one plugin's shared memory is in use.
func sharedBytes(t *testing.T) int64 {
	links, _ := filepath.Glob("/proc/self/fd/*")
	for _, link := range links {
		var stat syscall.Stat_t
		if target, _ := os.Readlink(link); strings.HasPrefix(target, "/memfd:vc4kit") && syscall.Stat(link, &stat) == nil {
			return stat.Blocks * 512
		}
	}
	t.Fatal("there is no shared memory")
	return 0
}

func TestAbandonedWorkFreesSharedMemory(t *testing.T) {
	const jobs, eachUses = 40, 2 << 20
	h, file := handler(t, newRegistry(t, "bulk", host.PluginOptions{}), "fake"), make([]byte, 16<<20)
	for job := range jobs {
		ctx, cancel := context.WithCancel(t.Context())
		d, err := h.NewDemuxer(ctx, bytes.NewReader(file), sdk.DemuxOptions{})
		testkit.Must(t, err)
		before := sharedBytes(t)
		for range 10 {
			testkit.Must(t, d.ReadSample(new(sdk.Sample)))
		}
		during := sharedBytes(t)
		cancel()
		testkit.Must(t, d.Close())
		if after := sharedBytes(t); during < before+eachUses || after > during-eachUses {
			t.Fatalf("job %d: the shared memory has %d bytes, then %d, and at the end %d", job, before, during, after)
		}
	}
}

func TestWrapperMayTakeTheSharedDescriptor(t *testing.T) {
	folder, path, _ := script(t)
	own := testkit.TempFile(t, "own", make([]byte, wire.FileRegionSize))
	text := fmt.Sprintf("#!/bin/sh\nexec '%s' %d<>'%s'\n", self, wire.SharedFD, own)
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o755))
	h := handler(t, newRegistry(t, "plain", host.PluginOptions{Folders: []string{folder}}), "fake")
	if got := testkit.Demux(t, h, []byte(fakeMagic), sdk.DemuxOptions{}).Bytes(0); string(got) != fakeMagic {
		t.Errorf("the plugin has read %q", got)
	}
}
