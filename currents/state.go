package currents

import (
	"net/url"
	"strconv"
	"strings"
)

// The texts of the types in this file are kept in checkpoints and by users, so
// their forms must not change.

// A pageOrder is the order of the items inside a backward page.
type pageOrder string

const (
	unknownOrder pageOrder = ""
	nearestFirst pageOrder = "n"
	listOrder    pageOrder = "l"
)

// A memo is what one page of a backward walk tells the next. Its text is the
// order, a space and the neighbour.
type memo struct {
	order pageOrder // as the times on some page have shown it
	// neighbour is the cursor of the item beside the one that the next request names.
	// If the next page contains that neighbour, the order was guessed wrongly.
	neighbour string
}

func parseMemo(text string) memo {
	order, neighbour, _ := strings.Cut(text, " ")
	return memo{order: pageOrder(order), neighbour: neighbour}
}

func (m memo) String() string { return string(m.order) + " " + m.neighbour }

// A cursor says where a page begins. Its text is usually just an item's cursor.
//
// When the order of a backward page had to be guessed, the text is
// "guess:neighbour:item". A new walk from that page's Prev has no [memo], and this
// lets it notice a wrong guess all the same.
type cursor struct {
	item      string
	neighbour string // as in a memo; empty unless the order was guessed
}

const guessPrefix = "guess:"

func parseCursor(text string) cursor {
	rest, guessed := strings.CutPrefix(text, guessPrefix)
	if !guessed {
		return cursor{item: text}
	}
	escaped, item, _ := strings.Cut(rest, ":")
	neighbour, _ := url.QueryUnescape(escaped) // if it is damaged, the server will refuse the cursor
	return cursor{item: item, neighbour: neighbour}
}

func (c cursor) String() string {
	if c.neighbour == "" {
		return c.item
	}
	return guessPrefix + url.QueryEscape(c.neighbour) + ":" + c.item
}

// A page is the cursor of a numbered list. Its text is the page's number, or "3x100"
// for page 3 in pages of 100.
type page struct {
	number string // "" for no page
	size   int    // 0 unless it is above usualSize
}

func parsePage(text string) page {
	number, sizeText, _ := strings.Cut(text, "x")
	size, _ := strconv.Atoi(sizeText)
	isLarge := usualSize < size && size <= largeSize
	if number != "" && isLarge {
		return page{number: number, size: size}
	}
	return page{number: text}
}

func (p page) String() string {
	if p.number == "" || p.size == 0 {
		return p.number
	}
	return p.number + "x" + strconv.Itoa(p.size)
}
