package option

import (
	"encoding/csv"
	"errors"
	"slices"
	"strings"
)

// Pair reads KEY=VALUE. The value may be empty, and may hold further equals signs.
// Even with an error, key is all that comes before the first equals sign.
func Pair(text string) (key, value string, err error) {
	key, value, found := strings.Cut(text, "=")
	if !found || key == "" {
		err = errors.New("want KEY=VALUE")
	}
	return key, value, err
}

// List splits text at its commas, and drops the empty items. An item in double
// quotes may hold commas, as in CSV.
func List(text string) []string {
	items, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil { // The quotes are then part of the items.
		items = strings.Split(text, ",")
	}
	return slices.DeleteFunc(items, func(item string) bool { return item == "" })
}

// PairList splits a list of KEY=VALUE. A comma that no further KEY= follows is part
// of a value, so "size=1,2,name=a" is two pairs.
func PairList(text string) (pairs []string) {
	if strings.Count(text, "=") == 1 && !strings.HasPrefix(text, `"`) {
		return []string{text}
	}
	for _, item := range List(text) {
		if last := len(pairs) - 1; last >= 0 && !strings.Contains(item, "=") {
			pairs[last] += "," + item
		} else {
			pairs = append(pairs, item)
		}
	}
	return pairs
}
