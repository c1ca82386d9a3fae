/* Runs a file of SQL on a database. It is linked in for native runs only: SQLite is analysed as a library. */
#include <sqlite3.h>
#include <stdio.h>
#include <string.h>

static char script[1 << 16];

static void twice(sqlite3_context *context, int count, sqlite3_value **values) {
  sqlite3_result_int64(context, 2 * sqlite3_value_int64(values[0]));
}

static int by_length(void *unused, int left_size, const void *left, int right_size, const void *right) {
  return left_size != right_size ? left_size - right_size : memcmp(left, right, left_size);
}

static int print_row(void *unused, int count, char **values, char **names) {
  return printf("%s = %s\n", names[0], values[0]) < 0;
}

/* Returns how many statements failed. */
static int run(sqlite3 *database, const char *sql) {
  int failures = 0;
  while (*sql) {
    sqlite3_stmt *statement;
    if (sqlite3_prepare_v2(database, sql, -1, &statement, &sql)) {
      fprintf(stderr, "%s\n", sqlite3_errmsg(database));
      return failures + 1;
    }
    for (int i = sqlite3_bind_parameter_count(statement); i; i--)
      sqlite3_bind_text(statement, i, "bound", -1, SQLITE_TRANSIENT);
    while (sqlite3_step(statement) == SQLITE_ROW)
      for (int i = 0; i < sqlite3_column_count(statement); i++)
        printf("%s = %s\n", sqlite3_column_name(statement, i), sqlite3_column_text(statement, i));
    if (sqlite3_finalize(statement)) {
      fprintf(stderr, "%s\n", sqlite3_errmsg(database));
      failures++;
    }
  }
  return failures;
}

static int back_up(sqlite3 *database) {
  sqlite3 *copy;
  if (sqlite3_open(":memory:", &copy)) return 1;
  sqlite3_backup *backup = sqlite3_backup_init(copy, "main", database, "main");
  sqlite3_backup_step(backup, -1);
  return sqlite3_backup_finish(backup) || sqlite3_exec(copy, "PRAGMA quick_check", print_row, NULL, NULL) ||
         sqlite3_close(copy);
}

int main(int argc, char **argv) {
  sqlite3 *database;
  FILE *file = argc == 3 ? fopen(argv[2], "r") : NULL;
  if (!file || !fread(script, 1, sizeof script - 1, file) || sqlite3_open(argv[1], &database)) return 2;
  sqlite3_create_function(database, "twice", 1, SQLITE_UTF8, NULL, twice, NULL, NULL);
  sqlite3_create_collation(database, "by_length", SQLITE_UTF8, NULL, by_length);
  if (run(database, script)) return 1;
  /* A broken constraint and bad syntax. */
  if (run(database, "INSERT INTO author(id) VALUES (1); SELECT FROM") != 2) return 1;
  return back_up(database) || sqlite3_close(database);
}
