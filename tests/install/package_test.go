package install

import (
	"bytes"
	"debug/elf"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// These two tests share build/install, so they do not run in parallel.

func TestDebianPackage(t *testing.T) {
	top, root := checkout(t), t.TempDir()
	deb := strings.TrimSpace(top.run("make", "-s", "deb", "DEBDIR="+t.TempDir()))
	top.run("dpkg-deb", "--raw-extract", deb, root)
	libdir := filepath.Join(root, "usr/lib", strings.TrimSpace(top.run("dpkg-architecture", "-qDEB_HOST_MULTIARCH")))
	vc4 := filepath.Join(root, "usr/bin/vc4")

	t.Run("control", func(t *testing.T) {
		sh := shell{t: t, dir: root}
		wantText(t, sh.run("dpkg-deb", "--field", deb, "Depends"), "libc6 (>=", "libgstreamer1.0-0 (>=", "libglib2.0-0")
		wantText(t, sh.run(vc4, "--version"), sh.run("dpkg-deb", "--field", deb, "Version"))
		wantText(t, sh.run("cat", "DEBIAN/triggers"), "ldconfig")
		sh.run("md5sum", "--check", "DEBIAN/md5sums")
		for line := range strings.Lines(sh.run("dpkg-deb", "--contents", deb)) {
			if f := strings.Fields(line); f[1] != "root/root" || line[0] != 'l' && strings.Contains(f[0][4:], "w") {
				t.Errorf("others than root can change %s", line)
			}
		}
	})
	t.Run("command", func(t *testing.T) {
		sh := elsewhere(t)
		sh.run(vc4, "remux", "in.ts", "out.mp4", "--isolate")
		sh.wantMainJob(vc4, "out.mp4")
	})
	t.Run("completion", func(t *testing.T) {
		sh := shell{t: t, dir: filepath.Join(root, "usr/share")}
		wantText(t, sh.run("bash", "-c", ". bash-completion/completions/vc4 && complete -p vc4"), "__start_vc4")
		wantText(t, sh.run("cat", "zsh/vendor-completions/_vc4"), "#compdef vc4")
		wantText(t, sh.run("cat", "fish/vendor_completions.d/vc4.fish"), "complete -c vc4")
	})
	t.Run("man page", func(t *testing.T) {
		page := string(testkit.ReadFile(t, filepath.Join(root, "usr/share/man/man1/vc4.1")))
		wantText(t, page, ".TH VC4 1", `.SH "vc4 remux"`, `.SH "vc4 plugins check"`, `\-\-faststart`)
	})
	t.Run("pipeline", func(t *testing.T) {
		// The folder is the one that GStreamer searches, under the other root.
		plugins := root + systemPlugins(t)
		sh := elsewhere(t, gstreamerWith(t, plugins)...)
		wantText(t, sh.run("gst-inspect-1.0", "vc4mp4mux"), plugins)
		sh.run("gst-launch-1.0", strings.Fields("filesrc location=in.ts ! vc4tsdemux ! vc4mp4mux ! filesink location=out.mp4")...)
		sh.wantMainJob(vc4, "out.mp4")
	})
	t.Run("C program", func(t *testing.T) {
		sh := elsewhere(t, "PKG_CONFIG_SYSROOT_DIR="+root, "PKG_CONFIG_PATH="+libdir+"/pkgconfig", "LD_LIBRARY_PATH="+libdir)
		sh.compileC()
		sh.run("./remux", "in.ts", "out.mp4")
		sh.wantMainJob(vc4, "out.mp4")
		if needs := librariesOf(t, filepath.Join(sh.dir, "remux")); !slices.Contains(needs, "libvc4kit.so.1") {
			t.Errorf("the program does not need the library by its soname: %v", needs)
		}
	})
	t.Run("licences", func(t *testing.T) {
		wantLicences(t, string(testkit.ReadFile(t, filepath.Join(root, "usr/share/doc/vc4kit/copyright"))))
		if needs := librariesOf(t, vc4); len(needs) > 0 {
			t.Errorf("the command needs %v", needs)
		}
		if needs := strings.Join(librariesOf(t, libdir+"/libvc4kit.so"), " "); strings.Contains(needs, "libg") {
			t.Errorf("the library needs %s", needs)
		}
	})
}

// The install is staged, then moved to its prefix, as a packager's would be.
func TestInstallUnderPrefix(t *testing.T) {
	top, staged, prefix := checkout(t), t.TempDir(), filepath.Join(t.TempDir(), "opt")
	libdir, vc4 := prefix+"/lib64", prefix+"/bin/vc4"
	top.run("make", "-s", "all")
	top.run("make", "-s", "install", "DESTDIR="+staged, "PREFIX="+prefix, "LIBDIR="+libdir)
	top.run("mv", "--no-target-directory", staged+prefix, prefix)

	// The command and both libraries find a vendor's plugin in the install.
	plugin := prefix + "/lib/vc4kit/plugins/vc4-plugin-lvf"
	top.run("install", "-m", "755", "build/plugins/vc4-plugin-lvf", plugin)
	sh := elsewhere(t, append(gstreamerWith(t, libdir+"/gstreamer-1.0"), "PKG_CONFIG_PATH="+libdir+"/pkgconfig")...)
	sh.run(vc4, "remux", "in.ts", "in.lvf")
	sh.compileC()
	sh.run("./remux", "in.lvf", "c.mp4")
	sh.wantMainJob(vc4, "c.mp4")
	sh.run("gst-launch-1.0", strings.Fields("filesrc location=in.lvf ! vc4demux ! vc4mp4mux ! filesink location=gst.mp4")...)
	sh.wantMainJob(vc4, "gst.mp4")

	for _, name := range []string{"vc4", "libvc4kit.so", "pkgconfig/vc4kit.pc", "gstreamer-1.0/libgstvc4.so"} {
		if bytes.Contains(testkit.ReadFile(t, filepath.Join(top.dir, "build", name)), []byte(prefix)) {
			t.Errorf("build/%s now points at the prefix", name)
		}
	}

	top.run("make", "-s", "uninstall", "PREFIX="+prefix, "LIBDIR="+libdir)
	if left := top.run("find", prefix, staged, "!", "-type", "d"); left != plugin+"\n" {
		t.Errorf("the vendor's plugin alone should be left, not:\n%s", left)
	}
}

func TestRelativePrefixIsRefused(t *testing.T) {
	out, err := checkout(t).command("make", "-n", "uninstall", "PREFIX=here").CombinedOutput()
	if err == nil {
		t.Error("make accepts it")
	}
	wantText(t, string(out), "must be absolute")
}

func systemPlugins(t *testing.T) string {
	t.Helper()
	return strings.TrimSpace(string(testkit.Run(t, "pkg-config", "--variable=pluginsdir", "gstreamer-1.0")))
}

// gstreamerWith returns the environment of a GStreamer that has its core
// elements and those of one folder, and is spared the scan of all others.
func gstreamerWith(t *testing.T, folder string) []string {
	t.Helper()
	own := t.TempDir()
	testkit.Run(t, "ln", "-s", systemPlugins(t)+"/libgstcoreelements.so", own)
	return []string{"GST_PLUGIN_SYSTEM_PATH=" + own + ":" + folder, "GST_PLUGIN_PATH=", "GST_REGISTRY=" + t.TempDir() + "/registry.bin"}
}

// compileC makes ./remux with no flags but pkg-config's.
func (s shell) compileC() {
	s.t.Helper()
	source, err := filepath.Abs("testdata/remux.c")
	testkit.Must(s.t, err)
	s.run("cc", append([]string{source, "-o", "remux"}, strings.Fields(s.run("pkg-config", "--cflags", "--libs", "vc4kit"))...)...)
}

func librariesOf(t *testing.T, path string) []string {
	t.Helper()
	file, err := elf.NewFile(bytes.NewReader(testkit.ReadFile(t, path)))
	testkit.Must(t, err)
	needs, err := file.ImportedLibraries()
	testkit.Must(t, err)
	return needs
}

// wantLicences checks the copyright file against what the manual says.
func wantLicences(t *testing.T, copyright string) {
	t.Helper()
	manual := string(testkit.ReadFile(t, filepath.Join(testkit.Root(t), "docs/install.md")))
	wantText(t, copyright, "GNU LESSER GENERAL PUBLIC", "Mozilla Public License")
	for _, notice := range strings.Split(copyright, "\n"+strings.Repeat("=", 72)+"\n")[2:] {
		name, _, _ := strings.Cut(notice, " ")
		if !strings.Contains(manual, "`"+strings.TrimPrefix(name, "github.com/")+"`") {
			t.Errorf("docs/install.md does not give the licence of %s", name)
		}
		if strings.Contains(notice, "GENERAL PUBLIC LICENSE") && !strings.Contains(notice, "\nLinked into: libgstvc4.so\n") {
			t.Errorf("more than the GStreamer plugin links %s", name)
		}
	}
}
