package tests

import "testing"

func TestSettingsByName(t *testing.T) { runSanitized(t, "settings.c") }

func TestEditingBySettings(t *testing.T) { runSanitized(t, "editing.c") }
