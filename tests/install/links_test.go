package install

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// The manual links to many source files, which get renamed.
func TestLinksOfTheManualLeadSomewhere(t *testing.T) {
	root, link := testkit.Root(t), regexp.MustCompile(`\]\(([^):\s]+)\)`)
	for _, page := range append(testkit.Glob(t, filepath.Join(root, "docs/*.md")), filepath.Join(root, "README.md")) {
		for _, found := range link.FindAllStringSubmatch(string(testkit.ReadFile(t, page)), -1) {
			name, anchor, _ := strings.Cut(found[1], "#")
			target := page
			if name != "" {
				target = filepath.Join(filepath.Dir(page), name)
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !slices.Contains(anchorsOf(t, target), anchor) {
				t.Errorf("%s links to %s, which is not there", filepath.Base(page), found[1])
			}
		}
	}
}

func anchorsOf(t *testing.T, page string) (anchors []string) {
	heading, punctuation := regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^\pL\d_ -]`)
	for _, found := range heading.FindAllStringSubmatch(string(testkit.ReadFile(t, page)), -1) {
		anchors = append(anchors, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(found[1]), ""), " ", "-"))
	}
	return anchors
}
