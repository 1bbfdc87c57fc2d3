SET FOREIGN_KEY_CHECKS = 0;
CREATE TABLE `auth_group` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `name` varchar(150) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `auth_group_permissions` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `group_id` int(11) NOT NULL,
  `permission_id` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_group_permissions_group_id_permission_id_0cd325b0_uniq` (`group_id`,`permission_id`),
  KEY `auth_group_permissio_permission_id_84c5c92e_fk_auth_perm` (`permission_id`),
  CONSTRAINT `auth_group_permissio_permission_id_84c5c92e_fk_auth_perm` FOREIGN KEY (`permission_id`) REFERENCES `auth_permission` (`id`),
  CONSTRAINT `auth_group_permissions_group_id_b120cbf9_fk_auth_group_id` FOREIGN KEY (`group_id`) REFERENCES `auth_group` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `auth_permission` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `name` varchar(255) NOT NULL,
  `content_type_id` int(11) NOT NULL,
  `codename` varchar(100) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_permission_content_type_id_codename_01ab375a_uniq` (`content_type_id`,`codename`),
  CONSTRAINT `auth_permission_content_type_id_2f476e4b_fk_django_co` FOREIGN KEY (`content_type_id`) REFERENCES `django_content_type` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `auth_user` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `password` varchar(128) NOT NULL,
  `last_login` datetime(6) DEFAULT NULL,
  `is_superuser` tinyint(1) NOT NULL,
  `username` varchar(150) NOT NULL,
  `first_name` varchar(150) NOT NULL,
  `last_name` varchar(150) NOT NULL,
  `email` varchar(254) NOT NULL,
  `is_staff` tinyint(1) NOT NULL,
  `is_active` tinyint(1) NOT NULL,
  `date_joined` datetime(6) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `username` (`username`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `auth_user` VALUES
(1,'pbkdf2_sha256$1000$fixturesaltfixturesalt0$jW5EuObUjg/pjTUaWDXN4/QXUCd9jZbhtJ0QbNMP05A=',NULL,0,'admin','','','',1,1,'2026-12-31 07:25:42.801521'),
(2,'pbkdf2_sha256$1000$fixturesaltfixturesalt1$J9USbeRoFnJe3oQI9wA6yKRzKYMLEP0Knq3hN8i0Jvo=',NULL,0,'member','','','',0,1,'2026-12-31 07:25:42.802879'),
(3,'pbkdf2_sha256$1000$fixturesaltfixturesalt2$XfiQFOy+ueK9Mw9X6DKgZyMRIxDslQU/8K71t02gjCg=',NULL,0,'other','','','',0,1,'2026-12-31 07:25:42.803686'),
(4,'pbkdf2_sha256$1000$fixturesaltfixturesalt3$CkYZ026kBoJl1E4wwZHEEL+1c3cNZrDO4LofjsTKUJY=',NULL,0,'gone','','','',0,0,'2026-12-31 07:25:42.808155');
CREATE TABLE `auth_user_groups` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `user_id` int(11) NOT NULL,
  `group_id` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_user_groups_user_id_group_id_94350c0c_uniq` (`user_id`,`group_id`),
  KEY `auth_user_groups_group_id_97559544_fk_auth_group_id` (`group_id`),
  CONSTRAINT `auth_user_groups_group_id_97559544_fk_auth_group_id` FOREIGN KEY (`group_id`) REFERENCES `auth_group` (`id`),
  CONSTRAINT `auth_user_groups_user_id_6a12ed8b_fk_auth_user_id` FOREIGN KEY (`user_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `auth_user_user_permissions` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `user_id` int(11) NOT NULL,
  `permission_id` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_user_user_permissions_user_id_permission_id_14a6b632_uniq` (`user_id`,`permission_id`),
  KEY `auth_user_user_permi_permission_id_1fbb5f2c_fk_auth_perm` (`permission_id`),
  CONSTRAINT `auth_user_user_permi_permission_id_1fbb5f2c_fk_auth_perm` FOREIGN KEY (`permission_id`) REFERENCES `auth_permission` (`id`),
  CONSTRAINT `auth_user_user_permissions_user_id_a95ead1b_fk_auth_user_id` FOREIGN KEY (`user_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `authtoken_token` (
  `key` varchar(40) NOT NULL,
  `created` datetime(6) NOT NULL,
  `user_id` int(11) NOT NULL,
  PRIMARY KEY (`key`),
  UNIQUE KEY `user_id` (`user_id`),
  CONSTRAINT `authtoken_token_user_id_35299eff_fk_auth_user_id` FOREIGN KEY (`user_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `authtoken_token` VALUES
('admin-token','2026-12-31 07:25:42.809605',1),
('gone-token','2026-12-31 07:25:42.819199',4),
('member-token','2026-12-31 07:25:42.812550',2),
('other-token','2026-12-31 07:25:42.818522',3);
CREATE TABLE `django_content_type` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `app_label` varchar(100) NOT NULL,
  `model` varchar(100) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `django_content_type_app_label_model_76bd3d3b_uniq` (`app_label`,`model`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `django_migrations` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `app` varchar(255) NOT NULL,
  `name` varchar(255) NOT NULL,
  `applied` datetime(6) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=19 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `django_migrations` VALUES
(1,'contenttypes','0001_initial','2026-12-31 07:25:39.844535'),
(2,'contenttypes','0002_remove_content_type_name','2026-12-31 07:25:40.033935'),
(3,'auth','0001_initial','2026-12-31 07:25:41.089425'),
(4,'auth','0002_alter_permission_name_max_length','2026-12-31 07:25:41.205025'),
(5,'auth','0003_alter_user_email_max_length','2026-12-31 07:25:41.288403'),
(6,'auth','0004_alter_user_username_opts','2026-12-31 07:25:41.306595'),
(7,'auth','0005_alter_user_last_login_null','2026-12-31 07:25:41.369651'),
(8,'auth','0006_require_contenttypes_0002','2026-12-31 07:25:41.373721'),
(9,'auth','0007_alter_validators_add_error_messages','2026-12-31 07:25:41.389194'),
(10,'auth','0008_alter_user_username_max_length','2026-12-31 07:25:41.434719'),
(11,'auth','0009_alter_user_last_name_max_length','2026-12-31 07:25:41.452054'),
(12,'auth','0010_alter_group_name_max_length','2026-12-31 07:25:41.497404'),
(13,'auth','0011_update_proxy_permissions','2026-12-31 07:25:41.526007'),
(14,'auth','0012_alter_user_first_name_max_length','2026-12-31 07:25:41.545685'),
(15,'authtoken','0001_initial','2026-12-31 07:25:42.399580'),
(16,'authtoken','0002_auto_20160226_1747','2026-12-31 07:25:42.448350'),
(17,'authtoken','0003_tokenproxy','2026-12-31 07:25:42.457914'),
(18,'authtoken','0004_alter_tokenproxy_options','2026-12-31 07:25:42.488927');
CREATE TABLE `library_author` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(60) NOT NULL,
  `email` varchar(254) NOT NULL,
  `born` date DEFAULT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_author` VALUES
(1,'Writer Alpha','alpha@example.com','1950-03-01'),
(2,'Writer Beta','beta@example.com',NULL),
(3,'Poet Gamma','gamma@example.com','1988-12-31'),
(4,'Poet Delta','','1971-07-04');
CREATE TABLE `library_book` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `title` varchar(50) NOT NULL,
  `isbn` varchar(13) NOT NULL,
  `price` decimal(6,2) NOT NULL,
  `pages` int(11) NOT NULL,
  `status` varchar(10) NOT NULL,
  `in_stock` tinyint(1) NOT NULL,
  `released` date DEFAULT NULL,
  `added` datetime(6) NOT NULL,
  `summary` longtext NOT NULL,
  `publisher_id` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `isbn` (`isbn`),
  KEY `library_book_publisher_id_40a14e76_fk_library_publisher_id` (`publisher_id`),
  CONSTRAINT `library_book_publisher_id_40a14e76_fk_library_publisher_id` FOREIGN KEY (`publisher_id`) REFERENCES `library_publisher` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=13 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_book` VALUES
(1,'Salt Road','9780000000001',12.50,320,'published',1,'2019-01-10','2024-03-01 10:00:00.000000','About salt road.',1),
(2,'River Atlas','9780000000002',9.99,120,'draft',0,NULL,'2024-03-06 11:00:00.000000','',2),
(3,'Winter Orchard','9780000000003',30.00,640,'published',1,'2021-11-12','2024-03-11 12:00:00.000000','About winter orchard.',NULL),
(4,'Glass Harbour','9780000000004',5.25,88,'retired',1,'2022-04-13','2024-03-04 13:00:00.000000','',1),
(5,'Paper Moon','9780000000005',100.00,410,'published',0,'2019-09-14','2024-03-09 14:00:00.000000','About paper moon.',2),
(6,'Deep River','9780000000006',18.75,250,'draft',1,NULL,'2024-03-02 15:00:00.000000','',NULL),
(7,'Amber Field','9780000000007',7.10,199,'published',1,'2021-07-16','2024-03-07 16:00:00.000000','About amber field.',1),
(8,'Low Tide','9780000000008',42.00,400,'retired',0,'2022-12-17','2024-03-12 17:00:00.000000','',2),
(9,'Iron Garden','9780000000009',23.40,512,'published',1,'2019-05-18','2024-03-05 18:00:00.000000','About iron garden.',NULL),
(10,'Count 100% Sure','9780000000010',61.05,75,'draft',1,NULL,'2024-03-10 19:00:00.000000','',1),
(11,'Night Train','9780000000011',14.00,305,'published',0,'2021-03-20','2024-03-03 20:00:00.000000','About night train.',2),
(12,'Under_Score','9780000000012',2.95,990,'retired',1,'2022-08-21','2024-03-08 21:00:00.000000','',NULL);
CREATE TABLE `library_book_authors` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `book_id` bigint(20) NOT NULL,
  `author_id` bigint(20) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `library_book_authors_book_id_author_id_5a77f71a_uniq` (`book_id`,`author_id`),
  KEY `library_book_authors_author_id_93ee7ed3_fk_library_author_id` (`author_id`),
  CONSTRAINT `library_book_authors_author_id_93ee7ed3_fk_library_author_id` FOREIGN KEY (`author_id`) REFERENCES `library_author` (`id`),
  CONSTRAINT `library_book_authors_book_id_14d130f6_fk_library_book_id` FOREIGN KEY (`book_id`) REFERENCES `library_book` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=25 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_book_authors` VALUES
(1,1,3),
(2,2,2),
(3,2,4),
(4,3,1),
(5,3,3),
(6,3,4),
(7,4,2),
(8,5,1),
(9,5,4),
(10,6,1),
(11,6,3),
(12,6,4),
(13,7,1),
(14,8,1),
(15,8,4),
(16,9,1),
(17,9,2),
(18,9,3),
(19,10,1),
(20,11,2),
(21,11,4),
(22,12,1),
(23,12,2),
(24,12,3);
CREATE TABLE `library_book_tags` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `book_id` bigint(20) NOT NULL,
  `tag_id` varchar(12) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `library_book_tags_book_id_tag_id_c3660ce1_uniq` (`book_id`,`tag_id`),
  KEY `library_book_tags_tag_id_ad3c9ecb_fk_library_tag_code` (`tag_id`),
  CONSTRAINT `library_book_tags_book_id_7c6729bd_fk_library_book_id` FOREIGN KEY (`book_id`) REFERENCES `library_book` (`id`),
  CONSTRAINT `library_book_tags_tag_id_ad3c9ecb_fk_library_tag_code` FOREIGN KEY (`tag_id`) REFERENCES `library_tag` (`code`)
) ENGINE=InnoDB AUTO_INCREMENT=13 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_book_tags` VALUES
(1,2,'007'),
(2,3,'art'),
(3,3,'sea'),
(4,5,'sea'),
(5,6,'art'),
(6,6,'sea'),
(7,8,'007'),
(8,9,'007'),
(9,9,'art'),
(10,11,'sea'),
(11,12,'007'),
(12,12,'sea');
CREATE TABLE `library_publisher` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `slug` varchar(30) NOT NULL,
  `name` varchar(60) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `slug` (`slug`)
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_publisher` VALUES
(1,'north','North Press'),
(2,'harbour','Harbour House'),
(3,'idle','Idle Imprint');
CREATE TABLE `library_review` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `rating` int(11) NOT NULL,
  `text` longtext NOT NULL,
  `book_id` bigint(20) NOT NULL,
  `user_id` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `library_review_book_id_user_id_db5954cd_uniq` (`book_id`,`user_id`),
  KEY `library_review_user_id_807ae559_fk_auth_user_id` (`user_id`),
  CONSTRAINT `library_review_book_id_3ba0bb54_fk_library_book_id` FOREIGN KEY (`book_id`) REFERENCES `library_book` (`id`),
  CONSTRAINT `library_review_user_id_807ae559_fk_auth_user_id` FOREIGN KEY (`user_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_review` VALUES
(1,5,'Fine.',1,2),
(2,3,'',1,3),
(3,4,'Long.',3,2),
(4,2,'Short.',2,3);
CREATE TABLE `library_student` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `create_time` datetime(6) NOT NULL,
  `update_time` datetime(6) NOT NULL,
  `creator_id` int(11) DEFAULT NULL,
  `name` varchar(20) NOT NULL,
  `age` int(11) NOT NULL,
  `grade` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `name` (`name`),
  KEY `library_student_creator_id_c9f2df12_fk_auth_user_id` (`creator_id`),
  CONSTRAINT `library_student_creator_id_c9f2df12_fk_auth_user_id` FOREIGN KEY (`creator_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=6 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_student` VALUES
(1,'2024-01-01 08:30:00.000000','2024-02-01 09:15:30.250000',1,'Amber',12,1),
(2,'2024-01-02 08:30:00.000000','2024-02-02 09:15:30.250000',NULL,'Birch',15,2),
(3,'2024-01-03 08:30:00.000000','2024-02-03 09:15:30.250000',2,'Cedar',11,1),
(4,'2024-01-04 08:30:00.000000','2024-02-04 09:15:30.250000',NULL,'Dune',17,3),
(5,'2024-01-05 08:30:00.000000','2024-02-05 09:15:30.250000',1,'学生甲',15,2);
CREATE TABLE `library_tag` (
  `code` varchar(12) NOT NULL,
  `label` varchar(30) NOT NULL,
  PRIMARY KEY (`code`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_tag` VALUES
('007','Spies'),
('art','Art'),
('sea','The sea');
CREATE TABLE `library_workspace` (
  `id` uuid NOT NULL,
  `name` varchar(40) NOT NULL,
  `created_at` datetime(6) NOT NULL,
  `owner_id` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `library_workspace_owner_id_11a8ea75_fk_auth_user_id` (`owner_id`),
  CONSTRAINT `library_workspace_owner_id_11a8ea75_fk_auth_user_id` FOREIGN KEY (`owner_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_workspace` VALUES
('00000000-0000-4000-8000-000000000001','Alpha','2024-04-01 12:00:00.000000',2),
('00000000-0000-4000-8000-000000000002','Beta','2024-04-02 12:00:00.000000',3),
('00000000-0000-4000-8000-000000000003','Gamma','2024-04-03 12:00:00.000000',3),
('00000000-0000-4000-8000-000000000004','Omega','2024-04-04 12:00:00.000000',2);
CREATE TABLE `library_workspace_members` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `workspace_id` uuid NOT NULL,
  `user_id` int(11) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `library_workspace_members_workspace_id_user_id_00f2c969_uniq` (`workspace_id`,`user_id`),
  KEY `library_workspace_members_user_id_3aabdfd3_fk_auth_user_id` (`user_id`),
  CONSTRAINT `library_workspace_me_workspace_id_2e532a0d_fk_library_w` FOREIGN KEY (`workspace_id`) REFERENCES `library_workspace` (`id`),
  CONSTRAINT `library_workspace_members_user_id_3aabdfd3_fk_auth_user_id` FOREIGN KEY (`user_id`) REFERENCES `auth_user` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=5 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `library_workspace_members` VALUES
(1,'00000000-0000-4000-8000-000000000001',2),
(2,'00000000-0000-4000-8000-000000000001',3),
(3,'00000000-0000-4000-8000-000000000003',1),
(4,'00000000-0000-4000-8000-000000000003',2);
