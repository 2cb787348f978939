package report_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"testing"

	"github.com/vc4kit/vc4kit/host/report"
	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestSaveReplacesOnlyReports(t *testing.T) {
	var page, json bytes.Buffer
	result := report.Result{Name: "a \"b\"\n<c>.ts"}
	testkit.Must(t, errors.Join(report.HTML(&page, result), report.JSON(&json, result)))
	for earlier, replaceable := range map[string]bool{
		page.String(): true, json.String(): true, "": true,
		"\x47\x40\x00\x10": false, "<!doctype html>\n<title>Mine: conforms</title>\n": false, "{\n  \"name\": \"mine\"\n}\n": false,
	} {
		path := testkit.TempFile(t, "earlier", []byte(earlier))
		testkit.Must(t, os.Symlink("earlier", path+".link"))
		err := report.Save(path+".link", []byte("new"), false)
		if now := string(testkit.ReadFile(t, path)); replaceable && now != "new" || !replaceable && (now != earlier || !errors.Is(err, fs.ErrExist)) {
			t.Errorf("%.40q became %.40q, with error %v", earlier, now, err)
		}
		if testkit.Must(t, report.Save(path, []byte("forced"), true)); string(testkit.ReadFile(t, path)) != "forced" {
			t.Errorf("%.40q is not overwritten", earlier)
		}
	}
}
