package install

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// quickly spares the compiler work, but not on the standard library, which then
// comes from the build cache.
const quickly = "'-gcflags=github.com/...=-N -l -dwarf=false' '-gcflags=google.golang.org/...=-N -l -dwarf=false' " +
	"'-gcflags=golang.org/...=-N -l -dwarf=false' -ldflags=-w"

// TestFromGitURL tests the last commit, not the working tree. It has a module
// cache of its own, which the user's feeds as a proxy would.
func TestFromGitURL(t *testing.T) {
	t.Parallel()
	top, home := checkout(t), t.TempDir()
	top.run("go", "mod", "download")
	// A source's path is part of its key in the build cache. At a new path for each
	// run, every dependency would be compiled anew. Patterns skip a name with "_".
	modules := filepath.Join(top.dir, "build", "_modules")
	testkit.Must(t, os.RemoveAll(modules))
	defer func() { testkit.Must(t, os.RemoveAll(modules)) }()
	env := []string{
		"GIT_CONFIG_COUNT=1", "GIT_ALLOW_PROTOCOL=file",
		"GIT_CONFIG_KEY_0=url.file://" + publish(top) + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		"GOPRIVATE=" + module, "GONOPROXY=" + module, "GOSUMDB=off",
		"GOPROXY=file://" + strings.TrimSpace(top.run("go", "env", "GOMODCACHE")) + "/cache/download",
		"GOMODCACHE=" + modules, "GOBIN=" + home, "GOWORK=off", "CGO_ENABLED=0",
		"GOFLAGS=-modcacherw " + quickly,
	}
	sh, vc4 := elsewhere(t, env...), filepath.Join(home, "vc4")

	sh.run("go", "install", module+"/host/cmd/vc4@latest")
	sh.run(vc4, "remux", "in.ts", "command.mp4")
	sh.wantMainJob(vc4, "command.mp4")

	testkit.Must(t, os.WriteFile(filepath.Join(sh.dir, "main.go"), testkit.ReadFile(t, "testdata/remux.go"), 0o600))
	sh.run("go", "mod", "init", "example.com/user")
	sh.run("go", "get", module+"/host@latest")
	sh.run("go", "run", ".", "in.ts", "module.mp4")
	sh.wantMainJob(vc4, "module.mp4")
}

// publish returns a new repository that holds the last commit, or the tree
// itself where that came without its history.
func publish(top shell) string {
	top.t.Helper()
	repository := top.t.TempDir()
	top.run("git", "init", "--bare", "--initial-branch=main", repository)
	if _, err := os.Stat(filepath.Join(top.dir, ".git")); err == nil {
		top.run("git", "-C", repository, "fetch", "--depth=1", "--no-tags", top.dir, "HEAD:main")
		return repository
	}
	top.env = append(top.env, "GIT_DIR="+repository, "GIT_WORK_TREE="+top.dir)
	top.run("git", "add", "--all")
	top.run("git", "-c", "user.name=Test", "-c", "user.email=test@example.com", "commit", "--no-gpg-sign", "--message=Tree")
	return repository
}
