package tests

import "testing"

func TestSettingsByName(t *testing.T) { runSanitized(t, "settings.c") }
