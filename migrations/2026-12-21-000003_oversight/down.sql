DROP TABLE review_lines;
DROP TABLE reviewers;
DROP TABLE reviews;
DROP TABLE requests;
