package testkit

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Starting FFmpeg takes longer than most of what the tests ask of it, so a test
// process never asks it the same thing twice.
var (
	// answers holds what Inspect has returned, by question.
	answers sync.Map
	// encodings holds the content of what Encode has made, by name and arguments.
	encodings sync.Map
)

// Inspect is [Run] for a program that only reads the file at path, which is among its
// arguments, and prints what it finds. A file with the same ending and content as an
// earlier one gets the earlier answer.
func Inspect(t testing.TB, path, name string, args ...string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if isPlaylist := slices.Contains([]string{".m3u8", ".mpd"}, filepath.Ext(path)); err != nil || isPlaylist {
		return string(Run(t, name, args...)) // The answer is not in this file alone.
	}
	question := fmt.Sprintf("%x %s %s", sha256.Sum256(content), name,
		strings.ReplaceAll(strings.Join(args, "\x00"), path, filepath.Ext(path)))
	answer, known := answers.Load(question)
	if !known {
		answer = string(Run(t, name, args...))
		answers.Store(question, answer)
	}
	return answer.(string)
}
