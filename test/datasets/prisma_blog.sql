-- A blog, with the names and constraints that Prisma gives its tables.
CREATE TABLE "User" ("id" text PRIMARY KEY, "email" text NOT NULL);
CREATE UNIQUE INDEX "User_email_key" ON "User" ("email");
CREATE TABLE "Profile" (
    "id" serial PRIMARY KEY,
    "handle" text NOT NULL,
    "userId" text NOT NULL REFERENCES "User" ON DELETE CASCADE ON UPDATE CASCADE);
CREATE UNIQUE INDEX "Profile_userId_key" ON "Profile" ("userId");
CREATE UNIQUE INDEX "Profile_handle_key" ON "Profile" ("handle");
CREATE TABLE "Session" (
    "id" text PRIMARY KEY,
    "userId" text NOT NULL REFERENCES "User" ON DELETE CASCADE ON UPDATE CASCADE,
    "expires" timestamp(3) NOT NULL);
CREATE TABLE "Post" (
    "id" serial PRIMARY KEY,
    "title" text NOT NULL,
    "authorId" text NOT NULL REFERENCES "User" ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE "PostImage" (
    "id" serial PRIMARY KEY,
    "url" text NOT NULL,
    "postId" integer NOT NULL REFERENCES "Post" ON DELETE CASCADE ON UPDATE CASCADE);
CREATE TABLE "Category" ("id" serial PRIMARY KEY, "name" text NOT NULL);

-- Before Prisma 6 a join table had a unique index, and since then it has a primary key.
CREATE TABLE "_CategoryToPost" (
    "A" integer NOT NULL REFERENCES "Category" ON DELETE CASCADE ON UPDATE CASCADE,
    "B" integer NOT NULL REFERENCES "Post" ON DELETE CASCADE ON UPDATE CASCADE);
CREATE UNIQUE INDEX "_CategoryToPost_AB_unique" ON "_CategoryToPost" ("A", "B");
CREATE INDEX "_CategoryToPost_B_index" ON "_CategoryToPost" ("B");
CREATE TABLE "_Friends" (
    "A" text NOT NULL REFERENCES "User" ON DELETE CASCADE ON UPDATE CASCADE,
    "B" text NOT NULL REFERENCES "User" ON DELETE CASCADE ON UPDATE CASCADE,
    CONSTRAINT "_Friends_AB_pkey" PRIMARY KEY ("A", "B"));
