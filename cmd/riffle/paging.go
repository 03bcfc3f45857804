package main

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	"github.com/riffle-go/riffle/internal/order"
)

// A paginator is one of package generic, and so a struct.
type paginator interface {
	riffle.Paginator
	riffle.Describer
}

// paginators has a zero value of each.
var paginators = []paginator{
	generic.Cursor{}, generic.ItemCursor{}, generic.Offset{}, generic.PageNumber{},
	generic.LinkHeader{}, generic.NextURL{}, generic.Unpaged{}, generic.PageInfo{},
}

func nameOf(p riffle.Paginator) string { return strings.ToLower(reflect.TypeOf(p).Name()) }

// parsePaging reads the value of -paging: a paginator's name, and then its fields.
func parsePaging(text string) (paginator, error) {
	name := assignment.FindString(text)
	_, fields, _ := strings.Cut(text, name)
	var names []string
	for _, zero := range paginators {
		if sameName(name, nameOf(zero)) || sameName(name, fmt.Sprintf("%T", zero)) {
			return configure(zero, fields)
		}
		names = append(names, nameOf(zero))
	}
	return nil, wrong("-paging begins with %.40q, and must begin with one of %s", name, strings.Join(names, ", "))
}

func configure(zero paginator, fields string) (paginator, error) {
	value := reflect.New(reflect.TypeOf(zero)).Elem()
	err := setFields(value, fields)
	p := value.Interface().(paginator)
	if err == nil {
		_, err = p.Describe()
	}
	if err != nil {
		cause := strings.TrimPrefix(err.Error(), fmt.Sprintf("%T: ", p))
		return nil, wrong("-paging: %s; the fields of %s are %s", cause, nameOf(p), fieldNames(value))
	}
	return p, nil
}

// pagingFlag returns the flag that gives p, quoted for a POSIX shell.
func pagingFlag(p riffle.Paginator) string {
	words := append([]string{nameOf(p)}, formatFields(reflect.ValueOf(p))...)
	return "-paging '" + strings.Join(words, " ") + "'"
}

// setting returns a field of p as text. It is "" if p lacks the field, or is nil.
func setting(p paginator, name string) string {
	if p == nil {
		return ""
	}
	value := reflect.ValueOf(p).FieldByName(name)
	if !value.IsValid() {
		return ""
	}
	return fmt.Sprint(value)
}

func isUnpaged(p paginator) bool {
	_, ok := p.(generic.Unpaged)
	return ok
}

func hasSyncToken(p paginator) bool { return setting(p, "Sync") != "" }

func takesSize(p paginator) bool {
	if info, ok := p.(generic.PageInfo); ok {
		return !info.NoLimit
	}
	return setting(p, "SizeParam") != ""
}

// layouts are the values of Changes.Layout that have a name.
var layouts = map[string]string{
	"RFC3339": time.RFC3339, "RFC3339Nano": time.RFC3339Nano, "DateTime": time.DateTime, "DateOnly": time.DateOnly,
	"RFC1123": time.RFC1123, "RFC1123Z": time.RFC1123Z, "unix": "unix", "unixmilli": "unixmilli", "unixmicro": "unixmicro",
}

// parseChanges reads the value of -changes.
func parseChanges(text string) (c riffle.Changes, err error) {
	value := reflect.ValueOf(&c).Elem()
	err = setFields(value, text)
	for name, layout := range layouts {
		if sameName(name, c.Layout) {
			c.Layout = layout
		}
	}
	if err == nil {
		err = order.CheckChanges(c.Key, c.From, c.Layout, c.Expression)
	}
	if err != nil {
		return c, wrong("-changes: %s; its fields are %s", strings.TrimPrefix(err.Error(), "Changes."), fieldNames(value))
	}
	return c, nil
}
