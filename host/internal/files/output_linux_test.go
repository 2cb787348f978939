package files

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// inReadOnlyFolder returns a writable file in a folder that takes no new one. For root,
// whom no mode stops, the test's thread handles files as another user until it ends.
func inReadOnlyFolder(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	path := filepath.Join(folder, "out")
	testkit.Must(t, os.WriteFile(path, []byte("earlier"), 0o600))
	for name, mode := range map[string]os.FileMode{path: 0o666, folder: 0o555, filepath.Dir(folder): 0o755} {
		testkit.Must(t, os.Chmod(name, mode))
	}
	t.Cleanup(func() { testkit.Must(t, os.Chmod(folder, 0o700)) })
	if os.Geteuid() == 0 {
		const nobody = 65534
		runtime.LockOSThread()
		testkit.Must(t, unix.Setfsuid(nobody))
		t.Cleanup(func() {
			testkit.Must(t, unix.Setfsuid(0))
			runtime.UnlockOSThread()
		})
	}
	return path
}

func TestReadOnlyFolderIsNamed(t *testing.T) {
	path := inReadOnlyFolder(t)
	if _, err := Create(path, true, false); err == nil || !strings.Contains(err.Error(), "folder "+filepath.Dir(path)+":") {
		t.Errorf("got %v, want the folder's name", err)
	}
	testkit.Equal(t, "the file", string(testkit.ReadFile(t, path)), "earlier")
}

func TestReportInReadOnlyFolderIsRewritten(t *testing.T) {
	path := inReadOnlyFolder(t)
	testkit.Must(t, WriteAll(path, []byte("new")))
	testkit.Equal(t, "the file", string(testkit.ReadFile(t, path)), "new")
}
