package report

import (
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/vc4kit/vc4kit/host/internal/files"
)

// reportStart matches the start of what [HTML] and [JSON] write, in every release.
var reportStart = regexp.MustCompile(`^<!doctype html>\n(<(html|head|meta).*\n)*` +
	`<meta http-equiv="Content-Security-Policy" content="default-src 'none';.*\n` +
	`<title>[^<]*: (conforms|violates|incomplete)</title>\n` +
	`|^\{\n  "name": ".*",\n(  ".*,\n)*  "verdict": "(conforms|violates|incomplete)",\n`)

// CheckSave returns an error that matches [io/fs.ErrExist] if [Save] would refuse to
// replace the file at path. It lets a caller find out before a long check.
func CheckSave(path string, overwrite bool) error {
	if overwrite || !files.WouldReplace(path) || isReplaceable(path) {
		return nil
	}
	return fmt.Errorf("%s: %w, since it is no earlier report", path, files.ErrExists)
}

// Save writes a report to a file. Without overwrite, it replaces only an empty file,
// or an earlier page or JSON report.
func Save(path string, report []byte, overwrite bool) error {
	if err := CheckSave(path, overwrite); err != nil {
		return err
	}
	return files.WriteAll(path, report)
}

func isReplaceable(path string) bool {
	const headSize = 64 << 10 // enough for the longest name, escaped
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // It was only read.
	head, err := io.ReadAll(io.LimitReader(file, headSize))
	return err == nil && (len(head) == 0 || reportStart.Match(head))
}
