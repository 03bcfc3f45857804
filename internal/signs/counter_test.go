package signs_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/riffle-go/riffle/internal/signs"
)

// Each page has 10 items, and the last has the ID rec_7000.
func TestContentRange(t *testing.T) {
	for text, want := range map[string][2]int{
		"items 0-24/100": {25, 100}, "10-19/20; max=10": {20, 20}, "admin/users 3-4/9": {5, 9},
		"*/0": {}, "0-24/*": {}, "": {},
	} {
		end, length := signs.ContentRange(text)
		assert.Equal(t, want, [2]int{end, length}, text)
	}
}

func TestRangeLength(t *testing.T) {
	for text, want := range map[string]int{
		"items 0-24/100": 100, "*/0": 0, "0-2/100.0": 100,
		"0-24/*": -1, "0-2/3,000": -1, "2024/01/05": -1, "": -1, "0-1/99999999999999999999": -1,
	} {
		assert.Equal(t, want, signs.RangeLength(text), text)
	}
}

func TestCountsRows(t *testing.T) {
	for want, steps := range map[bool][][2]string{
		true: {
			{"", "10"}, {"10", "20"}, {`"10"`, `"20"`}, {"", "2"}, {"4", "5"}, {"", "11"},
			{"/books?$skiptoken=10", "/books?$skiptoken=20"},
			{"", "YXJyYXljb25uZWN0aW9uOjk="}, // arrayconnection:9
			{"MTA", "MjA"},
			{"", "/notes?cursor=bz0zJnA9MjAyMC0wMS0wMQ%3D%3D"}, // o=3&p=2020-01-01
			{"1000", "1010"},
		},
		false: {
			{"", ""}, {"20", ""}, {"10", "25"}, {"35", "2"}, {"6990", "7000"}, {"rec_6990", "rec_7000"},
			{"", "/books?limit=10&after=x"},
			{"", "/notes?cursor=cD0yMDIwLTAxLTAx"}, // p=2020-01-01
			{"a1b1", "a1b2"},
			{"", "_zEw"}, // bytes that are no text, and then 10
		},
	} {
		for _, step := range steps {
			assert.Equal(t, want, signs.CountsRows(step[0], step[1], 10, "rec_7000"), step)
		}
	}
}
