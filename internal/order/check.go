package order

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/riffle-go/riffle/internal/place"
)

// Placeholder stands for the time in Changes.Expression.
const Placeholder = "{time}"

// CheckChanges says what is wrong with the fields of a Changes, if anything.
func CheckChanges(key, from, layout, expression string) error {
	if from == "" {
		return errors.New(`Changes.From is empty: set it to the filter on the time of the last change, such as "updated_since"`)
	}
	if key == "" {
		return errors.New(`Changes.Key is empty: set it to where an item has the time of its last change, such as "/updated_at"`)
	}
	if err := CheckFields("Changes", key, from, layout); err != nil {
		return err
	}
	if expression != "" && !strings.Contains(expression, Placeholder) {
		return fmt.Errorf("Changes.Expression is %q: put %s where the time belongs", expression, Placeholder)
	}
	return nil
}

// CheckFields checks the fields that an Order and a Changes have in common. The owner is
// the name of the type.
func CheckFields(owner, key, from, layout string) error {
	if err := place.CheckPointer(key); err != nil {
		return fmt.Errorf("%s.Key is %q: %w", owner, key, err)
	}
	if err := place.CheckRequest(from); err != nil && from != "" {
		return fmt.Errorf("%s.From is %q: %w", owner, from, err)
	}
	_, err := time.Parse(layout, time.Unix(0, 0).Format(layout))
	isLayout := err == nil && strings.Contains(layout, "06")
	if isLayout || layout == "" || UnixForm(layout) != "" {
		return nil
	}
	return fmt.Errorf(`%s.Layout is %q: it must be "unix", "unixmilli", "unixmicro" or a layout of package time with a year, such as %q`, owner, layout, time.DateOnly)
}

// UnixForm returns what this package calls a Layout for Unix times, or "" if it is none.
func UnixForm(layout string) string {
	return map[string]string{"unix": "s", "unixmilli": "ms", "unixmicro": "us"}[layout]
}
